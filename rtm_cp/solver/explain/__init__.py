"""Says why a part cannot be made."""
