"""Each keyword and each word that changes a value is in a study of testcases/ that has a check."""

import ast
import builtins
import json
import math
import re
import unittest
import warnings
from functools import cache, partial
from unittest.mock import MagicMock

import numpy as np

from dommage import _native

from .support import TESTCASES

FATIGUE_COMMANDS = ("CALC_FATIGUE ", "POST_FATIGUE ", "POST_FATI_ALEA ", "DEFI_MATERIAU ")

# An entry of the list is a regular expression for whole uses, as `declared` spells them.

#: What changes no value, or can only be refused, and so needs no case.
CHANGES_NO_VALUE = [
    # The names of a function's axes, and the width of a column of text.
    r"(DEFI_FONCTION|DEFI_NAPPE|CALC_FONCTION|LIRE_FONCTION) NOM_PARA(_FONC)?=\w+",
    r"(DEFI_CONSTANTE|DEFI_NAPPE|LIRE_FONCTION|RECU_FONCTION) NOM_RESU",
    r"CREA_TABLE LISTE TYPE_K(=\w+)?",
    r"DETRUIRE NOM",
    # The layout of what is written.
    r"IMPR_(FONCTION|TABLE) (COMMENTAIRE|COMM_PARA|(DEBUT|FIN)_(LIGNE|TABLE)|SEPARATEUR)",
    r"IMPR_FONCTION FORMAT_R",
    r"IMPR_TABLE FORMAT=AGRAF",
    r"IMPR_RESU (FORMAT=VTK|RESU (FORMAT_R|IMPR_COOR=NON|VALE_(MAX|MIN)=NON))",
    # Units, and the ways to open their files.
    r"DEFI_FICHIER (ACCES=(APPEND|NEW)|ACTION=RESERVER|TYPE=(ASCII|BINARY))",
    r"PRE_(GIBI|GMSH|IDEAS) UNITE_MAILLAGE",
    r"INCLUDE DONNEE",
    # Declared only so that their fields are known to be passed over, and their checks to be skipped.
    r"CALC_CHAMP (ACOUSTIQUE|CHAM_UTIL|DEPLACEMENT|ENERGIE|HYDRAULIQUE|PROPRIETES|SECHAGE|THERMIQUE)",
    r"TEST_RESU (CARTE|GENE|OBJET)",
    r"TEST_FONCTION (ATTRIBUT|TABL_INTSP)",
    # The modelisation alone tells what is computed.
    r"AFFE_MODELE AFFE PHENOMENE=ACOUSTIQUE",
    # One declaration serves both kinds of group, but only a band of cells has a DIST, and only nodes have a PRECISION.
    r"DEFI_GROUP (CREA_GROUP_MA PRECISION|CREA_GROUP_NO DIST)",
    # A history is that of one point, which other keywords must name.
    r"RECU_FONCTION TOUT(=OUI)?",
    # A function's zero is always compared, on no scale.
    r"TEST_FONCTION VALEUR ORDRE_GRANDEUR",
    # These only decide a warning or an error: of a mean across a joint, or of layers that are not the file's.
    r"(CALC_ELEM|CALC_NO|LIRE_RESU) CARA_ELEM",
    # Likewise: only Lemaitre's damage takes a value from a law, and it refuses all those of COMP_ELAS.
    r"SOLVER COMP_ELAS( GROUP_MA| MAILLE| RELATION| TOUT| TOUT=OUI)?",
    # Never computed: a MED file has no names of load cases.
    r"LIRE_RESU NOM_CAS",
    # Never passed: all that these can compute is a number, and to compare it with text is an error.
    r"(TEST_FONCTION VALEUR|TEST_RESU (CHAM_ELEM|CHAM_NO|MAILLAGE|RESU)) VALE_(CALC|REFE)_K",
]

DECLARATIONS = {command["name"]: command["help"] for command in json.loads(_native.declarations())}


def spelt(command):
    """The solvers are not computed, and are one declaration under many names."""
    return "SOLVER" if DECLARATIONS.get(command) == DECLARATIONS["MECA_STATIQUE"] else command


#: A keyword's line in a command's help, which unlike the rest of a declaration goes into each `_F`.
KEYWORD = re.compile(r"( *)- `(\w+)`(?: \(required\))?: ([^;]*)")


@cache
def declared():
    """Each use, as `COMMAND FACTOR KEYWORD` or with `=WORD`. Keywords that are idle or not computed have no line."""
    uses = set()
    for command, text in DECLARATIONS.items():
        factors = []
        for line in text.splitlines():
            indent = len(line) - len(line.lstrip())
            factors = [(depth, name) for depth, name in factors if depth < indent]
            if found := KEYWORD.match(line):
                _, keyword, kind = found.groups()
                path = " ".join([spelt(command), *(name for _, name in factors), keyword])
                uses.add(path)
                if kind == "`_F(…)`":
                    factors.append((indent, keyword))
                else:
                    uses.update(f"{path}={word}" for word in re.findall("`(.*?)`", kind))
    return uses


def uses_in(path, keywords):
    for keyword, given in keywords.items():
        if given is None:
            continue
        yield f"{path} {keyword}"
        for value in given if isinstance(given, list | tuple) else [given]:
            if isinstance(value, dict):
                yield from uses_in(f"{path} {keyword}", value)
            elif isinstance(value, str | int):
                yield f"{path} {keyword}={value}"


def uses_of(files):
    """Plays a study with commands that only note their keywords, so that loops, functions and `**` count."""
    uses = set()

    def command(name, /, *_, **keywords):
        uses.update([name, *uses_in(spelt(name), keywords)])
        return MagicMock()

    def module(name, *_):
        return {"math": math, "numpy": np}.get(name) or MagicMock()

    tree = ast.Module([statement for file in files for statement in ast.parse(file.read_bytes()).body], [])
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    commands = {name: partial(command, name) for name in names if re.fullmatch("[A-Z][A-Z_0-9]{2,}", name)}
    harmless = vars(builtins) | {"__import__": module, "open": MagicMock(), "print": MagicMock()}
    scope = vars(math) | commands | {"_F": dict, "__builtins__": harmless}
    for statement in tree.body:
        try:
            exec(compile(ast.Module([statement], []), "study", "exec"), scope)
        except Exception:
            # The statement needs a computed value. What it would have used is not counted.
            for node in ast.walk(statement):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    scope.setdefault(node.id, MagicMock())
    return uses


@cache
def used():
    """The uses of the studies that have an export, run to their end, and check a value."""
    uses = set()
    for export in [*TESTCASES.rglob("*.export"), *TESTCASES.glob("*/*.export.in")]:
        names = re.findall(r"^F comm (\S+)", export.read_text(encoding="utf-8"), re.MULTILINE)
        files = [export.parent / name for name in names]
        if any(b"# expect: error" in file.read_bytes() for file in files):
            continue
        with warnings.catch_warnings(action="ignore"):
            found = uses_of(files)
        if found & {"TEST_RESU", "TEST_TABLE", "TEST_FONCTION"}:
            uses |= found
    return uses


def matching(patterns, uses):
    return {use for use in uses if any(re.fullmatch(pattern, use) for pattern in patterns)}


class Coverage(unittest.TestCase):
    maxDiff = None

    def test_each_keyword_and_word_is_in_a_case(self):
        gaps = declared() - used()
        self.assertEqual(sorted(gaps - matching(CHANGES_NO_VALUE, gaps)), [])

    def test_the_list_excuses_no_fatigue_command(self):
        excused = matching(CHANGES_NO_VALUE, declared())
        self.assertEqual([use for use in excused if use.startswith(FATIGUE_COMMANDS)], [])

    def test_the_list_is_up_to_date(self):
        for pattern in CHANGES_NO_VALUE:
            self.assertTrue(matching([pattern], declared()), f"{pattern} matches nothing")

    def test_the_help_is_read_rightly(self):
        self.assertIn("CALC_FATIGUE HISTOIRE EQUI_GD=PRIN_ABS", declared())
        self.assertIn("CALC_FATIGUE DOMMAGE=WOHLER", declared())
        self.assertNotIn("DEFI_MATERIAU ELAS AMOR_ALPHA", declared())
