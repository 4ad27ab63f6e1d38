"""Two-stage models in the SMPS format: a core in MPS, a time file, and a stoch file.

See Gassmann and Kristjánsson, "The SMPS format explained", IMA J. Management Mathematics 19, 2008.
"""
