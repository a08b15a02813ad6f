"""Lines of unreliable servers with fluid buffers between them."""
