"""Where a model was published."""

import re

import attrs

_ARTICLE = re.compile(
    r"(?P<author>[^()]+) \((?P<year>\d{4})\), (?P<journal>[^\d,]+?)"
    r"(?: (?P<volume>\d+)(?:, (?P<pages>\w+))?)?"
)
_TEX = {ord(c): f"\\{c}" for c in "&%$#_"} | {ord(c): " " for c in "\\{}\n"}
_TEX |= {ord("^"): r"\textasciicircum{}", ord("~"): r"\textasciitilde{}"}


@attrs.frozen
class Reference:
    """Where a model was published.

    Parameters
    ----------
    citation : str
        It reads "Authors (year), Journal volume, page", where that much is known.
    doi, title : str, optional
        Those of the paper.
    via : str, optional
        The catalogue that the numbers were taken from, with its version.
    """

    citation: str
    doi: str = ""
    title: str = ""
    via: str = ""

    def __str__(self) -> str:
        doi = f"doi:{self.doi}" if self.doi else ""
        via = f"via {self.via}" if self.via else ""
        return ", ".join([self.citation, *filter(None, (doi, via))])

    def bibtex(self, key: str) -> str:
        """Return the reference as a BibTeX entry.

        Parameters
        ----------
        key : str
            The key by which a paper cites the entry.

        Returns
        -------
        str
        """
        article = _ARTICLE.fullmatch(self.citation)
        fields = article.groupdict() if article else {"note": self.citation}
        if article:
            authors = re.sub(r",? and |, ", " and ", fields["author"])
            fields["author"] = authors.replace(" et al.", " and others")
        texts = {name: text.translate(_TEX) for name, text in fields.items() if text}
        texts["title"] = self.title and "{" + self.title.translate(_TEX) + "}"
        if self.via:
            texts["addendum"] = f"Parameters via {self.via}".translate(_TEX)
        texts["doi"] = re.sub(r"[{}\\\s]", "", self.doi)
        body = "".join(f"  {name} = {{{text}}},\n" for name, text in texts.items() if text)
        safe_key = re.sub(r"[^A-Za-z0-9]+", "_", key)
        return f"@{'article' if article else 'misc'}{{{safe_key},\n{body}}}"
