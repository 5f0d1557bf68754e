"""Topics over time: a page × authority × term × period tensor, its fit, and the answer."""
