"""The constants of the model of subjects, which are the same for every collection."""

from dataclasses import dataclass

from tophits.analysis.kmeans import KMeansOptions


@dataclass(frozen=True)
class Recipe(KMeansOptions):
    """`python -m benchmarks.subjects` scores any change to these on all the labelled webs."""

    # How many subjects.
    #: There are √(pages / this), up to `most_topics`.
    pages_per_square: float = 1.5
    most_topics: int = 30
    most_subtopics: int = 8
    #: Where sites are subjects there are at most this many times √sites, so each joins several.
    per_root_site: float = 2.4

    # How much each page counts.
    #: From the first number of sites to the second, a collection comes to count as many sites.
    few_sites: int = 3
    many_sites: int = 12
    #: Among many, a site weighs its pages up to this many, and then only by this power of its size.
    site_pages: int = 50
    site_growth: float = 0.25

    # Its words.
    terms_per_page: int = 150
    #: A term is on two pages at least, and on one more for each so many pages, up to a limit.
    pages_per_use: int = 300
    most_uses: int = 15
    #: A word counts in full if it is spread this widely over the domains, from 0 to 1: where sites
    #: are not subjects, and where they are.
    full_spread: float = 0.5
    full_spread_in_subjects: float = 0.3
    #: Where many sites are subjects, a word that all of them use counts less, by this power.
    commonness: float = 0.25
    #: From the first lack of spread in the mean word to the second, sites come to be subjects.
    mixed_sites: float = 0.07
    subject_sites: float = 0.27

    # What else places it, beside words that count 1.
    links: float = 0.5
    #: Its links are scaled as if it had one more with this idf, since one or two say little.
    unseen_link: float = 6
    site_pull: float = 1.0
    folder_pull: float = 0.5
    link_pull: float = 0.25
    #: A folder with fewer pages is part of the one above.
    folder_pages: int = 5

    # Authorities.
    #: An anchor in other words than the topic's counts this much of one in its heaviest word.
    any_anchor: float = 0.02
    #: A page that only resembles a topic counts this much of one that belongs to it.
    resembling_pages: float = 0.1
    #: An authority counts this much if only pages with another main topic cite it.
    minor_citation: float = 0.3
    #: A hub's votes count by its score to this power.
    hub_power: float = 0.25
    #: A node that this many link to counts half. One that over this share link to counts ever less.
    few_citers: int = 4
    ubiquitous: float = 0.3
    #: A score is multiplied by the topic's share of those that link there, to this power. A site
    #: may serve several subjects, but a page that all of them cite is on none.
    page_specificity: float = 0.5
    site_specificity: float = 0
    #: A node's score in its k-th best topic is divided by k to this power.
    later_topics: float = 0.5

    # A query's own lists.
    #: A match cites with the weight of its relevance to this power.
    query_sharpness: float = 4
    #: The heaviest word of its topics counts this much of its own words.
    topic_words: float = 0.3
    #: A site counts as this many pages larger than it is, since a few matches say little about it.
    unseen_pages: int = 10

    # Names.
    #: Each phrase of a name is on at least this share of the topic's pages.
    name_coverage: float = 0.15
    #: A name has up to three phrases, in this many letters.
    name_letters: int = 42
    #: A term counts this much in a name if it is in an earlier one.
    second_choice: float = 0.4
    #: A third phrase with less than this share of the best one's score is left out.
    faint_phrase: float = 0.1


RECIPE = Recipe()
