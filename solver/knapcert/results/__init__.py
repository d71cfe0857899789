"""What the searches return. Nothing here loads a kernel."""
