"""`archrel fmt`: lays .arch files out one way."""
