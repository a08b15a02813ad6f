"""`archrel optimize`: the choices that meet every requirement at the least cost, or at the best objective."""
