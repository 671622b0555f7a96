"""The mathematics: arrays of many samples in, arrays out."""
