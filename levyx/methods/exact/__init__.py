"""Laws that need no numerical method: closed forms, lattices, and Fourier inversion."""
