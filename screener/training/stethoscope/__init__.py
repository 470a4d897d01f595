"""Fits a trained model to one stethoscope, from healthy people and any sick ones."""
