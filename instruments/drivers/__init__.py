"""One file for each model. `instruments.registry` names them."""
