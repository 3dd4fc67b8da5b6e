"""The engine for projects that pass from bay to bay. It knows only the order of the stays in each bay.

A project keeps its place until its next bay is free, so nearly any change of one job would deadlock. Whole routes
are taken out instead, and each is put back along the best way through the others.
"""
