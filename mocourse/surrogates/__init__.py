"""Cheap models of expensive functions, and the designs to fit them on."""
