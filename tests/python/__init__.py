"""Tests that need another program: NumPy for expected values, h5py to make inputs, and readers of the outputs."""
