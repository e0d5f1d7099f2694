"""Self-contained pages."""

import io
from decimal import Decimal
from html.parser import HTMLParser

import pytest

from clickfill_protocol.translation import Phrase
from clickfill_server.reports.formats import Id
from clickfill_server.reports.html import Page, Series


def written(page):
    out = io.BytesIO()
    page.write(out)
    return out.getvalue().decode()


def page_of(text, values=(1, Decimal("-2.5"))):
    page, series = Page(text, "en"), [Series(text, values), Series("other", values)]
    page.heading(text)
    page.paragraph(text)
    page.bullets([text])
    page.commands(text)
    page.table([text], [[text]])
    page.line_chart(text, [text] * len(values), series)
    page.bar_chart(text, [text] * len(values), series)
    page.box_chart(text, series)
    return written(page)


def tags(html):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, *dict(attributes)))
    parser.feed(html)
    return found


def test_users_text_adds_no_markup():
    html = page_of('"></svg></title><img src=x>&amp;\u202e')
    assert tags(html) == tags(page_of("plain"))
    assert "&lt;img src=x&gt;&amp;amp; " in html
    assert "\u202e" not in html


def test_a_page_has_no_script_and_names_nothing_to_fetch():
    html = page_of("plain")
    assert html.count("<svg") == 3
    assert not [word for word in ("<script", "://", "href", "src=", "url(", "@import") if word in html]


def test_the_same_inputs_give_the_same_file():
    assert page_of("plain") == page_of("plain")


@pytest.mark.parametrize(("values", "charts"), [((), 0), ((0,), 3), ((0, 0), 3), ((5, None, 5), 3)])
def test_charts_take_few_or_equal_values(values, charts):
    assert page_of("plain", values).count("<svg") == charts


def test_phrases_are_translated_and_only_amounts_get_commas():
    page = Page(Phrase("none"), "zh-TW")
    page.table(["a", "b", "c"], [[Id(7001), Decimal("-1234.50"), None]])
    assert "<h1>無</h1>" in written(page)
    assert '<td>7001</td><td class="number">-1,234.50</td><td></td>' in written(page)
