"""The Frame page and its wizards.

Start with page.py. wizard.py loads the frame. preparations.py has the Prepare menu, which opens the other wizards,
and declares the wizard of each kind of preparation.
"""
