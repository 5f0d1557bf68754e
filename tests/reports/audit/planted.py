"""A generated site that is sound but for one or two faults of every kind."""

import random

TRADES = {
    "Bread": [
        "flour",
        "yeast",
        "oven",
        "crust",
        "dough",
        "knead",
        "loaf",
        "rye",
        "starter",
        "crumb",
    ],
    "Boats": [
        "hull",
        "mast",
        "keel",
        "rudder",
        "sail",
        "anchor",
        "deck",
        "harbour",
        "tide",
        "rope",
    ],
    "Stars": [
        "comet",
        "nebula",
        "orbit",
        "lens",
        "planet",
        "eclipse",
        "galaxy",
        "lunar",
        "solar",
        "dusk",
    ],
}
FORMULA = '=HYPERLINK("http://x.example/")'
MARKUP = "<script>alert(1)</script>"
#: Kind, path, and the paths and anchors that link to it where links are at fault.
FAULTS = [
    ("broken-link", "gone.html", {("index.html", FORMULA), ("bread/3.html", MARKUP)}),
    ("broken-link", "files/lost.zip", {("boats/1.html", "Plans")}),
    ("broken-link", "moved-away.html", {("boats/2.html", "Old chart")}),
    ("broken-link", "vanished.html", {("stars/5.html", "Old atlas")}),
    ("malformed-link", "stars/1.html", None),
    ("missing-fragment", "bread/2.html#recipes", {("bread/1.html", "Recipes")}),
    ("missing-fragment", "stars/2.html#notes", {("stars/2.html", "Notes")}),
    ("canonical-conflict", "boats/3.html", None),
    ("canonical-conflict", "boats/4.html", None),
    ("noindex-conflict", "boats/5.html", None),
    ("redirect-chain", "older.html", {("bread/4.html", "Older guide")}),
    ("link-to-redirect", "old.html", {("bread/5.html", "Old guide")}),
    ("orphan", "alone.html", None),
    ("missing-title", "untitled.html", None),
    ("duplicate-title", "stars/3.html", None),
    ("duplicate-title", "stars/4.html", None),
    ("duplicate-text", "copy-a.html", None),
    ("duplicate-text", "copy-b.html", None),
    ("dead-end", "stop.html", None),
    ("deep-page", "deep/4.html", None),
    ("vague-anchor", "boats/6.html", {("bread/6.html", "Click here!")}),
]


def planted_site(outside="https://elsewhere.example/"):
    """Return the site's files by path."""
    generator = random.Random(0)
    menu = "".join(f"<a href=/{trade.lower()}/>{trade}</a> " for trade in TRADES)
    menu = f"<nav><a href=/>Home</a> {menu}</nav>"

    def page(title, body="", trade="Bread", head=""):
        prose = " ".join(generator.choices(TRADES[trade], k=60))
        head = f"<title>{title} | Guild</title>{head}"
        return f"{head}{menu}<h1 id=top-heading>{title}</h1><p>{prose}<p>{body}"

    def link(href, anchor):
        return f' <a href="{href}">{anchor.replace("<", "&lt;")}</a>'

    def refresh(target):
        return f'<meta http-equiv=refresh content="0; url={target}">This page has moved.'

    def canonical(target):
        return f"<link rel=canonical href={target}>"

    bodies = {
        "bread/1": link("2.html#recipes", "Recipes") + link("2.html#caf%C3%A9", "Coffee"),
        "bread/2": "<a name=café></a>" + link("#top", "Up") + link("#top-heading", "Start"),
        "bread/3": link("/gone.html", MARKUP),
        "bread/4": link("/older.html", "Older guide"),
        "bread/5": link("/old.html", "Old guide"),
        "bread/6": link("/boats/6.html", "Click here!"),
        "boats/1": link("/files/lost.zip", "Plans") + link("/files/kept.zip", "Drawings"),
        "boats/2": link("/moved-away.html", "Old chart") + link("mailto:a@b.example", "Mail"),
        "stars/1": link("http://[bad", "Typo"),
        "stars/2": link("#notes", "Notes") + link("/#/route", "App"),
        "stars/5": link("/vanished.html", "Old atlas") + link(outside, "A friend"),
        "stars/6": link("/private.html", "Members") + link("6-print.html", "Print"),
    }
    noindex = "<meta name=robots content=noindex>"
    heads = {
        "boats/3": canonical("/gone.html"),
        "boats/4": canonical("/private.html"),
        "boats/5": noindex + canonical("/boats/1.html"),
        "stars/6": canonical("/stars/6.html"),
    }
    titles = {"stars/4": "Stars lesson 3", "bread/7": "Sourdough starters"}
    site = {}
    for trade in TRADES:
        lessons = "".join(link(f"{n}.html", f"Lesson {n}") for n in range(1, 8))
        site[f"{trade.lower()}/index.html"] = page(trade, lessons, trade)
        for n in range(1, 8):
            name = f"{trade.lower()}/{n}"
            title = titles.get(name, f"{trade} lesson {n}")
            site[f"{name}.html"] = page(title, bodies.get(name, ""), trade, heads.get(name, ""))
    site["stars/6-print.html"] = site["stars/6.html"]
    more = ("untitled", "copy-a", "copy-b", "stop", "deep/1", "ovens")
    home = link("gone.html", FORMULA) + "".join(link(f"{name}.html", name) for name in more)
    site["index.html"] = page("Welcome", home)
    site["ovens.html"] = page("Ovens", "Warm rooms suit sourdough starters.")
    site["bread/index.html"] += link("/ovens.html", "Ovens")
    site["boats/index.html"] += "Crews took sourdough starters to sea."
    for n in range(1, 5):
        site[f"deep/{n}.html"] = page(f"Cellar {n}", link(f"{n + 1}.html", "Down") * (n < 4))
    for name in ("a", "b"):
        head = f"<title>Rules {name}</title><meta name=description content='Version {name}'>"
        site[f"copy-{name}.html"] = f"{head}{menu}<p>Members pay their dues each spring and autumn."
    site["untitled.html"] = f"{menu}<p>A page with no name."
    site["stop.html"] = "<title>Stop</title><p>Nothing leads on from this page."
    site["alone.html"] = page("Alone")
    site["private.html"] = page("Members", head=noindex)
    site["old.html"], site["older.html"] = refresh("/bread/"), refresh("/old.html")
    site["moved-away.html"] = refresh("/nowhere.html")
    site["vanished.html"] = "<title>Page not found | Guild</title><h1>Oops</h1>"
    site["files/kept.zip"] = "PK\x03\x04"
    return site


def write_site(folder, site):
    for path, content in site.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(content, encoding="utf-8")
    return folder
