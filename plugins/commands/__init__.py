"""The command line. `table.py` lists the commands; each has a module that defines `command`."""
