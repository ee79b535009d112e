"""A study's instruments, as patients see them."""
