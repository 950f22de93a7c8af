"""Wire protocols, byte for byte. What the devices do is modelled elsewhere."""
