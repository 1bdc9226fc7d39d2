"""A result's geometry in its plane, with the fields that go with it."""
