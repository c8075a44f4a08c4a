"""A superposition of many samples, and memory that runs out."""

import resource
import subprocess

import numpy as np

from .support import PROGRAM, Case, along, reading

SUPERPOSED = """
signal = LIRE_FONCTION(UNITE=30, NOM_PARA='INST', FORMAT='NUMPY')
result = CREA_RESU(OPERATION='SUPERPOSITION', TYPE_RESU='EVOL_ELAS',
    CAS=_F(RESULTAT=result, NUME_ORDRE=1, FONC_MULT=signal, COEF_MULT=2.))
result = CALC_CHAMP(reuse=result, RESULTAT=result, CONTRAINTE='SIGM_NOEU')
out = CALC_FATIGUE(TYPE_CALCUL='CUMUL_DOMMAGE', OPTION='DOMA_NOEU_SIGM', DOMMAGE='WOHLER', MATER=steel,
    HISTOIRE=_F(RESULTAT=result))
"""


class LongSignals(Case):
    def write(self, samples):
        self.cube(SIEF_ELGA=along("XX", [50]))
        with open(self.folder / "fort.30", "wb") as file:
            np.save(file, np.c_[np.arange(len(samples)), samples])

    def test_every_cycle_is_counted(self):
        """Each period has a cycle of amplitude 100 and one of 25."""
        for periods in (1000, 80_000):
            self.write(np.tile([1, -0.5, 0, -1], periods))
            self.close(self.field(reading() + SUPERPOSED)["DOMA"], periods * (100**3 + 25**3) / 1e12)

    def test_running_out_of_memory_is_an_error(self):
        with open(self.folder / "fort.30", "wb") as file:
            file.truncate(1900 << 20)
        (self.folder / "s.comm").write_text("signal = LIRE_FONCTION(UNITE=30, NOM_PARA='INST', FORMAT='NUMPY')")
        done = subprocess.run(
            [PROGRAM, "run", "s.comm"],
            cwd=self.folder,
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
        )
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertIn("out of memory", done.stderr)
