"""What is recorded about a link besides its ends and its anchor."""

from enum import IntFlag


class LinkFlag(IntFlag):
    """The bits of `links.flags`. A link with none of the three places sits in the content."""

    NOFOLLOW = 1
    UGC = 2
    SPONSORED = 4
    NAVIGATION = 8
    HEADER = 16
    FOOTER = 32


#: Links that their author does not vouch for: they pass no rank.
UNENDORSED = int(LinkFlag.NOFOLLOW | LinkFlag.UGC | LinkFlag.SPONSORED)
#: Links in the frame that a site repeats around its content.
BOILERPLATE = int(LinkFlag.NAVIGATION | LinkFlag.HEADER | LinkFlag.FOOTER)
