"""Extremely low power stations (微弱無線局). Roman numerals are sections of MPT Notice 127 (1988)."""
