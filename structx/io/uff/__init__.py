"""The Universal File Format, in which vibration tests keep their modes and FRFs."""
