"""The linear theory of the shearing sheet, in units where κ = σ = G = 1."""
