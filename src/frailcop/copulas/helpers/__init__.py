"""What single families need beside their own file."""
