"""The sparse LU factorization of a basis, with Forrest-Tomlin updates."""
