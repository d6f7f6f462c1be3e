"""Storage: the project file, its history and migrations, field packs, and plans on disk.

Start with `project.py`, through which every change is saved. `revisions.py` turns a survey into rows of `database.py`.
"""
