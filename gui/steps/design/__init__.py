"""The Design page and its wizards.

Start with `page.py`. `wizard.py` allocates the sample, and the other wizards are under the page's Plan menu.
"""
