"""Japanese radio type-approval test methods as pytest suites."""
