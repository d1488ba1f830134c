"""Typed models of the DUT file and the bench file."""
