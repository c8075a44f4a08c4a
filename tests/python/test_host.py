"""The package never ends its interpreter, and leaves it as it was. Each test runs in an interpreter of its own."""

import os
import subprocess
import sys
import textwrap
import unittest

import h5py

from .support import CUMULATIVE, ROOT, Case, along, reading

ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT / "python")}


@unittest.skipUnless(sys.platform == "linux", "the guards are those of Linux")
class Host(Case):
    def setUp(self):
        super().setUp()
        self.cube(SIEF_ELGA=along("XX", [100, -100]))
        (self.folder / "s.comm").write_text(reading() + CUMULATIVE)

    def python(self, script):
        header = "import dommage, numpy as np\ndef worst():\n    return dommage.run('s.comm')['out'].summary['worst']\n"
        command = [sys.executable, "-W", "ignore", "-c", header + textwrap.dedent(script)]
        done = subprocess.run(command, cwd=self.folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=1200)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout.split()

    def test_a_thousand_damaged_files(self):
        # HDF5's oldest format has no checksums, so the damage reaches the library's parsers.
        with h5py.File(self.folder / "s.med") as new, h5py.File(self.folder / "old.med", "w", libver="earliest") as old:

            def copy(name, node):
                if isinstance(node, h5py.Group):
                    made = old.create_group(name)
                else:
                    made = old.create_dataset(name, node.shape, node.dtype)
                    made[...] = node[...]
                made.attrs.update(node.attrs)

            new.visititems(copy)

        refused, damage = self.python("""
            sound, random, refused = np.fromfile('old.med', np.uint8), np.random.default_rng(1), 0
            used = np.flatnonzero(np.convolve(sound != 0, np.ones(9), 'same'))
            for _ in range(1000):
                damaged = sound.copy()
                places = random.choice(used, random.integers(1, 9))
                damaged[places] = random.choice([0, 1, 127, 255, random.integers(256)], len(places))
                damaged.tofile('s.med')
                try:
                    worst()
                except dommage.Error as error:
                    assert error.code != 'internal', error
                    refused += 1
            sound.tofile('s.med')
            print(refused, worst())
        """)
        self.assertGreater(int(refused), 300)
        self.close(float(damage), 1e-6)

    def test_signals_and_children_are_left_alone(self):
        [damage] = self.python("""
            import os, signal
            def handlers():
                lines = open('/proc/self/status').read().splitlines()
                # The C library takes two real-time signals for its threads.
                return [int(line.split()[1], 16) & 0x7FFFFFFF for line in lines if line[:6] in ('SigCgt', 'SigIgn')]
            before = handlers()
            worst()
            assert handlers() == before and signal.getitimer(signal.ITIMER_PROF) == (0, 0)
            try:
                raise AssertionError(os.waitpid(-1, os.WNOHANG))
            except ChildProcessError:
                pass
            signal.signal(signal.SIGCHLD, signal.SIG_IGN)
            print(worst())
        """)
        self.close(float(damage), 1e-6)

    def test_a_command_that_runs_out_of_memory(self):
        [value] = self.python("""
            import resource
            from dommage import commands
            def function(times):
                return commands.DEFI_FONCTION(NOM_PARA='INST', ABSCISSE=times, ORDONNEE=times)
            function([0., 1.])
            times = np.arange(2.5e7)
            used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize()
            limits = resource.getrlimit(resource.RLIMIT_AS)
            # First the arrays cannot be copied; then they can, and the command's thread is short.
            for spare in (0.5, 3.9):
                resource.setrlimit(resource.RLIMIT_AS, (used + int(spare * times.nbytes), limits[1]))
                try:
                    function(times)
                except MemoryError:
                    pass
                else:
                    raise AssertionError(spare)
            resource.setrlimit(resource.RLIMIT_AS, limits)
            print(function([0., 4.])(3.))
        """)
        self.assertEqual(value, "3.0")
