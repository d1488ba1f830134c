"""Unwanted emissions of any transmitter, by Annex 1 of MIC Notice 88 (2004). I and II are its two parts."""
