"""An audit as text for a terminal, and as the bytes of a file."""

import json

import click

from tophits.cli.output import heading, styled, table
from tophits.common.formatting import counted, shortened
from tophits.reports.audit.report import KINDS, SUGGESTION, Audit, Finding


def file_bytes(audit: Audit, output: str) -> bytes:
    if output == "xlsx":
        from tophits.reports.audit.workbook import workbook_bytes

        return workbook_bytes(audit)
    if output == "html":
        from tophits.web.audit_page import standalone_page

        return standalone_page(audit).encode()
    if output == "json":
        return json.dumps(audit.to_dict(), indent=2).encode()
    text = audit.to_csv()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # the mark is for Excel


def print_counts(audit: Audit) -> None:
    sites = audit.sites[0] if len(audit.sites) == 1 else counted(len(audit.sites), "site")
    total = counted(sum(audit.counts.values()), "finding")
    click.echo(styled(f"{counted(audit.pages, 'page')} of {sites}: {total}", dim=True))
    rows = [(count, kind, KINDS[kind].severity) for kind, count, _ in audit.by_kind()]
    if rows:
        click.echo()
        table(("count", "kind", "severity"), rows)
    depths = ", ".join(f"{pages:,} at {clicks}" for clicks, pages in enumerate(audit.depths))
    click.echo("\n" + styled(f"Pages by clicks from home: {shortened(depths, 200)}", dim=True))


def print_audit(audit: Audit) -> None:
    print_counts(audit)
    for kind, count, findings in audit.by_kind():
        shown = f"{len(findings):,} of " if len(findings) < count else ""
        heading(f"{KINDS[kind].title} ({shown}{count:,})")
        for finding in findings:
            _print_finding(finding)


def _print_finding(finding: Finding) -> None:
    lines = [f"  {styled(finding.url, fg='cyan')}", f"    {styled(finding.detail)}"]
    verb = "could link:" if finding.kind == SUGGESTION else "from"
    for page in finding.linked_from:
        anchor = f" “{shortened(page.anchor, 60)}”" if page.anchor else ""
        lines.append(styled(f"    {verb} {page.url}{anchor}", dim=True))
    if more := finding.links - len(finding.linked_from):
        lines.append(styled(f"    and {more:,} more", dim=True))
    click.echo("\n".join(lines))
