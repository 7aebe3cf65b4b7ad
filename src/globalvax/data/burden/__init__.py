"""Excess deaths and serosurveys: what tells how large an epidemic was, beyond its reports."""
