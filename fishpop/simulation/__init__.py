"""Invented fish populations, studied with the same estimators as real ones."""
