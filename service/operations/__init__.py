"""What the service does: load from the store, call the library, save."""
