"""The text formats in which the field publishes its benchmark instances."""
