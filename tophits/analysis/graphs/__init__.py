"""Methods over a link matrix: PageRank, HITS, SALSA, communities and degrees."""
