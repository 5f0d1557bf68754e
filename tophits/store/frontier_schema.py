"""The tables that hold what is still to be crawled."""

FRONTIER_TABLES = """
-- Every URL that a crawl has met, with the best way to it that is known.
CREATE TABLE frontier (
    id INTEGER PRIMARY KEY REFERENCES urls (id),
    host INTEGER NOT NULL REFERENCES hosts (id),
    state INTEGER NOT NULL,     -- 0 to revisit, 1 waiting, 2 set aside, 3 failed for now, 4 done
    depth INTEGER NOT NULL,     -- links from a seed
    distance INTEGER NOT NULL,  -- the same, but links that look like a trap count for more
    hops INTEGER NOT NULL,      -- redirects in a row
    nofollow INTEGER NOT NULL,  -- no link vouches for it
    tries INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX frontier_in_order ON frontier (state, host, depth, tries);

CREATE TABLE frontier_hosts (
    id INTEGER PRIMARY KEY REFERENCES hosts (id),
    turn INTEGER NOT NULL,               -- visits and a handicap; the lowest goes next
    pages INTEGER NOT NULL DEFAULT 0,
    copies INTEGER NOT NULL DEFAULT 0,   -- fetched pages that added nothing to `pages`
    revisits INTEGER NOT NULL DEFAULT 0, -- frontier rows in state 0, kept by the triggers
    queued INTEGER NOT NULL DEFAULT 0    -- the same for states 0 and 1
);
CREATE INDEX hosts_with_queue ON frontier_hosts (turn) WHERE queued > 0;
CREATE INDEX hosts_with_revisits ON frontier_hosts (turn) WHERE revisits > 0;

CREATE TRIGGER frontier_added AFTER INSERT ON frontier WHEN new.state <= 1 BEGIN
    UPDATE frontier_hosts SET queued = queued + 1, revisits = revisits + (new.state = 0)
    WHERE id = new.host; END;

CREATE TRIGGER frontier_moved AFTER UPDATE OF state ON frontier WHEN new.state != old.state BEGIN
    UPDATE frontier_hosts SET
        queued = queued + (new.state <= 1) - (old.state <= 1),
        revisits = revisits + (new.state = 0) - (old.state = 0)
    WHERE id = new.host; END;

-- The URLs that crawls began from.
CREATE TABLE seeds (id INTEGER PRIMARY KEY REFERENCES urls (id));
"""

#: What format 2 adds.
FRONTIER_UPGRADE = """
-- How unpromising a URL is to a focused crawl; 0 in any other. The lowest goes first.
ALTER TABLE frontier ADD COLUMN cost INTEGER NOT NULL DEFAULT 0;
DROP INDEX frontier_in_order;
CREATE INDEX frontier_in_order ON frontier (state, host, cost, depth, tries);

-- Which capture of a URL the crawl as of each date was given.
CREATE TABLE dated_fetches (
    as_of TEXT NOT NULL,        -- 2005-06-01, or empty for the live web
    id INTEGER NOT NULL REFERENCES urls (id),
    fetched_at TEXT NOT NULL,
    PRIMARY KEY (as_of, id)
) WITHOUT ROWID;

INSERT OR IGNORE INTO dated_fetches SELECT trim(value, '"'), id, fetched_at
FROM meta, (SELECT id, fetched_at FROM pages UNION ALL SELECT source, fetched_at FROM redirects)
WHERE key = 'crawl.as_of' AND value != 'null';
"""
