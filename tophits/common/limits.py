"""The sizes past which input is cut or refused. Each is well above what real pages need."""

#: Bytes of one body, after decompression. A larger page is skipped.
PAGE_BYTES = 32 << 20
#: Pages of one PDF, and the processor seconds and bytes to read it in. Past any, it is skipped.
PDF_PAGES, PDF_SECONDS, PDF_MEMORY = 5000, 30, 1 << 30
#: Links read from one page. Later ones are dropped.
LINKS_PER_PAGE = 100_000
#: How many times a page's own size its links' URLs and anchors may add up to. The rest are dropped.
LINK_GROWTH = 10
#: Characters of a URL or of a name in an edge list. A longer one is dropped.
URL_LENGTH = 4096
#: Characters of an anchor, and of a title, heading or description. The rest is cut.
ANCHOR_LENGTH = 500
TITLE_LENGTH = 1000
#: Open elements of one kind. Deeper ones lose their tags and keep their text and links.
NESTING = 512
#: The same for b, i, font and their like, which a parser copies into every later block.
FORMAT_NESTING = 16
#: Characters of one line of a text file. An import passes over a longer line.
LINE_LENGTH = 64 << 20
#: Bytes of a workbook when unpacked, as its sheets are read whole. A larger one is refused.
WORKBOOK_BYTES = 2 << 30
#: Nodes that a Pajek or Matrix Market header may declare. A file with more is refused.
DECLARED_NODES = 20_000_000
