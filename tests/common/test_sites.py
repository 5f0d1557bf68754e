import pytest

from tophits.common.sites import SiteMap, site_prefix


@pytest.mark.parametrize(
    ("url", "site"),
    [
        ("https://www.shop.example/a", "shop.example"),
        ("http://blog.shop.example:8080/", "blog.shop.example:8080"),
        ("https://www.example/", "www.example"),
        ("https://medium.com/@ann/a-post", "medium.com/@ann"),
        ("https://github.com/Ann/tool/issues?q=1", "github.com/ann"),
        ("https://github.com/login?to=/ann", "github.com"),
        ("https://github.com/", "github.com"),
        ("https://www.youtube.com/watch?v=1", "youtube.com"),
        ("https://www.reddit.com/r/birds/comments/1", "reddit.com/r/birds"),
        ("https://www.facebook.com/profile.php?id=1", "facebook.com"),
        ("http://uni.example/~Ann/papers/", "uni.example/~Ann"),
        ("http://uni.example/files/~ann", "uni.example"),
        ("WWW.Blog.example/feed", "blog.example"),
        ("Alice", "Alice"),
    ],
)
def test_default_sites(url, site):
    assert SiteMap({}).site_of(url) == site
    assert list(SiteMap({}).sites_of([url, site])) == [site, site]


@pytest.mark.parametrize(
    ("url", "site"),
    [
        ("https://www.uni.example/lab", "lab"),
        ("https://uni.example/lab?x=1", "lab"),
        ("https://uni.example/lab/old/a", "archive"),
        ("https://uni.example/lab/a/b/c/d/e", "deep"),
        ("https://uni.example/laboratory", "uni"),
        ("https://uni.example/~ann/", "uni"),
        ("https://a.b.uni.example/", "uni"),
        ("https://press.uni.example/", "press"),
        ("https://alumni.example/", "alumni.example"),
    ],
)
def test_the_longest_defined_prefix_wins_at_a_whole_segment(url, site):
    typed = {
        "*.Uni.example": "uni",
        "http://www.uni.example/lab/": "lab",
        "uni.example/lab/old": "archive",
        "uni.example/lab/a/b/c/d": "deep",
        "press.uni.example": "press",
    }

    site_map = SiteMap({site_prefix(prefix): name for prefix, name in typed.items()})

    assert [site_map.site_of(url), *site_map.sites_of([url])] == [site, site]
