"""The selection itself. Arrays and settings go in, frozen results come out."""
