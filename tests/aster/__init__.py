"""Tests against the real Code_Aster, which `make test-aster` installs and runs."""
