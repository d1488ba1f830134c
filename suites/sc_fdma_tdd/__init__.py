"""TD-LTE (SC-FDMA TDD) base stations, 3.4 to 3.6 GHz. Numbers are sections of the method's chapter two."""
