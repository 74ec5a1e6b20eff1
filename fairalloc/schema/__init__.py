"""JSON Schemas for specs and results, derived from the classes that read and write them."""
