"""The selection of PSUs: the draw, its reserves, its worksheet, and its use as a master sample.

Start with methods.py, which declares each method of selection. The methods themselves are in systematic.py and
simple_random.py, and stratum.py says what a method must provide. sample.py applies a method to every stratum.
"""
