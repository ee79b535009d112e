"""What staff's scripts and other systems call."""
