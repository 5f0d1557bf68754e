"""Files that hold a whole graph: GEXF, GraphML, GML, Pajek, Matrix Market and .tns."""
