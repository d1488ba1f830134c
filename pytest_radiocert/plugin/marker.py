"""The mark that makes a test a clause."""

MARKER = "radiocert"
