"""The one reading layer: any file that a person saved, to cells, numbers and dates."""
