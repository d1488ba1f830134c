"""The units and columns of this method's tables."""

from pytest_radiocert.method import Tables

TABLES = Tables()
