"""Subjects, the default topics.

Soft k-means clusters the pages by their words and links (`clustering`). Each cluster's authorities
and hubs then come from the hub × authority × term tensor (`authorities`), and its name from its
pages' phrases (`naming`). The constants that can be tuned are in `recipe`.
"""
