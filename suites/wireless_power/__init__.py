"""Wireless power transfer at 2.4 and 5.7 GHz.

The method does not number its test items. They are counted here in its order; the numbers after that are its own.
"""
