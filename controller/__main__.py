"""`python -m controller` is `gcpilot`."""

from controller.cli.app import main

main()
