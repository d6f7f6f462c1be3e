"""From the inclusion probabilities to the final weights.

Start with weights.py, and follow the data in this order:

1. households.py: the sampled households with their base weights. drawn.py makes them for a sample that was drawn
   here, and drawn_elsewhere.py for one that was drawn elsewhere.
2. weighting.py: runs the weighting steps. Each is an `Adjustment` (adjustment.py), and the methods are in
   nonresponse.py, raking.py, calibration.py and trimming.py. control_totals.py reads the totals that they meet.
3. quarters.py: repeats the steps for each quarter.
"""
