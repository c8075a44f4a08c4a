"""Where Code_Aster has a defect, dommage gives the value worked out here. See docs/compatibility.md."""

import shutil

import medcoupling
import numpy as np

from scripts import medfile

from .support import CUMULATIVE, CURVE, MATERIAL, MODEL, WRITE, Case, along, formula, matrices, multiaxial, reading

LIFE = ", COURBE_GRD_VIE='WOHLER'"
MATAKE = "CRITERE='MATAKE_MODI_AC', METHODE='CERCLE_EXACT'"
VARYING = "PROJECTION='UN_AXE', MATER=steel, DOMMAGE='WOHLER', "
NO_PLANE = formula("DSIGEQ") + LIFE
MESH = f"ENS_MAA/mesh/{-1:020}{-1:020}"


def deviators(tensors):
    return matrices(tensors) - np.eye(3) * np.mean(tensors[..., :3], axis=-1)[..., None, None]


def diameter(tensors):
    return np.linalg.norm(deviators(tensors[:, None] - tensors), axis=(-1, -2)).max()


class Uniaxial(Case):
    def test_rainflow_max_keeps_every_cycle(self):
        self.close(self.uniaxial([100, -100], "COMPTAGE='RAINFLOW_MAX'"), 100**3 / 1e12)
        history = [0, 40, -20, 200, -200, 200, 100, 150, -60, 20, 0]
        self.close(self.uniaxial(history, "COMPTAGE='RAINFLOW_MAX'"), self.uniaxial(history))

    def test_a_curve_extended_to_the_right_never_gives_a_negative_damage(self):
        curve = "PROL_DROITE='LINEAIRE', VALE=(100., 1e7, 150., 2e6, 250., 2e5, 400., 1e4)"
        material = MATERIAL.replace("VALE=(10., 1e9, 1e4, 1.)", curve)
        self.close(self.uniaxial([405, -405], material=material), 1 / (1e4 - 5 * 1.9e5 / 150))
        self.close(self.uniaxial([500, -500], material=material), 1)


class Periodic(Case):
    def test_the_true_maximum_of_the_normal_stress(self):
        # On the plane at 45°, shear and normal stress are both half of 200, -300, 40.
        study = self.point(f"{MATAKE}, MATER=steel", SIGM=along("XX", [200, -300, 40]), EPS=along("XX", [2, -3, 0.4]))
        found = self.cells(study, "NORMAX", "EPNMAX", "VALE_CRITERE")
        self.close(found, [[100], [1], [1.5 * (125 + 0.3 * 100)]], 2e-2)
        self.told("differs from Code_Aster's at 1 point")

    def test_quantities_on_a_critical_plane_are_that_plane_s_own_extremes(self):
        tensors = {
            name: self.random.normal(0, scale, (7, 6)) for name, scale in [("SIGM", 99), ("EPS", 1e-3), ("EPSP", 1e-8)]
        }
        names = ["MTAUCR MSINCR DSINCR", "MGAMCR MEPNCR DEPNCR", "MGAMPC MEPNPC DEPNPC"]
        for tensor, scale, triple in zip(tensors.values(), [1, 2, 2], names, strict=True):
            for index, name in enumerate(triple.split()):
                # The plane is chosen by a stress, whichever tensor the criterion reads.
                study = self.point(f"{formula(name)}, {formula('DSINCR', keyword='FORMULE_CRITIQUE')}", **tensors)
                [value], *normal = self.cells(study, "VALE_CRITERE", "VNM1X", "VNM1Y", "VNM1Z")
                pull = matrices(tensor) @ (normal := np.ravel(normal))
                shear = scale * np.linalg.norm(pull - np.outer(pull @ normal, normal), axis=1)
                self.close(value, [shear.max(), max(pull @ normal), np.ptp(pull @ normal) / 2][index])

    def test_shear_components_count_twice_at_a_point_and_on_a_field(self):
        stress, strain, plastic = self.random.normal(0, 30, (3, 5, 6))
        middle = (stress[1:] + stress[:-1]) / 2
        elastic_work = (deviators(middle) * deviators(np.diff(strain - plastic, axis=0))).sum(axis=(1, 2))
        expected = {
            "INVA2S": diameter(strain) / 6**0.5,
            "DENDIS": (matrices(middle) * matrices(np.diff(plastic, axis=0))).sum(),
            "DENDIE": elastic_work.clip(0).sum(),
            "EPSPAC": np.linalg.norm(matrices(np.diff(plastic, axis=0)), axis=(1, 2)).sum(),
        }
        for name, value in expected.items():
            self.close(self.cells(self.point(formula(name), SIGM=stress, EPS=strain, EPSP=plastic), name)[0], value)
        fields = {"SIEF_ELGA": stress, "EPSI_ELGA": strain, "EPSP_ELGA": plastic, "EPSP_NOEU": plastic}
        self.cube(**fields)
        found = self.field(reading(*fields) + multiaxial(formula("DEPSEE + DEPSPE", "DEPSEE", "DEPSPE") + LIFE))
        self.close(found["SIGEQ1"], (diameter(strain - plastic) + diameter(plastic)) / 6**0.5)
        self.close([found[name] for name in ("DTAUM1", "VNM1X", "SINMAX2", "VMIS")], 0)
        at_nodes = multiaxial(formula("EPSPAC") + LIFE, option="DOMA_NOEUD")
        self.close(self.field(reading(*fields) + at_nodes)["SIGEQ1"], expected["EPSPAC"])

    def test_vmis_tresca_takes_each_point_alone_under_both_loads(self):
        amplitudes = np.arange(80.0, 0.0, -10.0)
        self.cube(SIEF_ELGA=[along("XY", amplitudes), along("XY", -amplitudes)])
        for load in ("PERIODIQUE", "NON_PERIODIQUE"):
            found = self.field(reading() + multiaxial("CRITERE='VMIS_TRESCA'", load))
            self.close([found["VMIS"], found["TRESCA"]], [2 * 3**0.5 * amplitudes, 4 * amplitudes])

    def test_inst_init_cycl_applies_to_everything_whatever_the_order_numbers(self):
        self.cube(numbers=[0, 2, 5, 6, 9], SIEF_ELGA=along("XY", [0, 900, 100, -100, 20]))
        criteria = [("CRITERE='VMIS_TRESCA'", "TRESCA", 400), (formula("DTAUMA") + LIFE, "SIGEQ1", 100)]
        for criterion, component, value in [*criteria, (formula("RAYSPH") + LIFE, "SIGEQ1", 100)]:
            self.close(
                self.field(reading() + multiaxial(criterion + ", INST_INIT_CYCL=5., INST_CRIT='RELATIF'"))[component],
                value,
                1e-3,
            )

    def test_below_the_endurance_limit_there_is_no_damage(self):
        self.cube(SIEF_ELGA=along("XY", [5, -5]), EPSI_ELGA=along("XY", [1e-5, -1e-5]))
        found = self.field(reading("SIEF_ELGA", "EPSI_ELGA") + multiaxial(MATAKE))
        self.close([found["ENDO1"], found["ENDO2"]], 0)

    def test_life_formulas(self):
        stress = along("XX", [100, -100])
        for name in ("NBRUP", "NBRUPT"):
            life = formula(f"1e4 * {name} ** (-1 / 3)", name, keyword="FORMULE_VIE")
            study = self.point(f"{formula('DSIGEQ')}, DOMMAGE='FORM_VIE', {life}", material="", SIGM=stress)
            self.close(self.cells(study, "DOMMAGE")[0], 1e-6)
        self.cube(SIEF_ELGA=stress)
        without_curve = reading().replace(f"FATIGUE=_F(WOHLER={CURVE}), ", "")
        for load, criterion in [
            ("PERIODIQUE", formula("DSIGEQ")),
            ("NON_PERIODIQUE", formula("SIGEQ_1") + ", PROJECTION='UN_AXE'"),
        ]:
            command = multiaxial(f"{criterion}, COURBE_GRD_VIE='FORM_VIE', {life}", load)
            self.close(self.field(without_curve + command)["ENDO1"], 1e-6)
        material = MATERIAL.replace(CURVE, "FORMULE(NOM_PARA='SIGM', VALE='1e26 / SIGM**3')")
        for load, keywords in [
            ("PERIODIQUE", f"MATER=steel, DOMMAGE='WOHLER', {formula('DSIGEQ')}"),
            ("NON_PERIODIQUE", VARYING + formula("SIGEQ_1")),
        ]:
            self.close(self.cells(self.point(keywords, load, material, SIGM=stress), "DOMMAGE")[0], 1e-20)

    def test_what_formule_critique_may_declare(self):
        stress = along("XX", [300, -100])
        critical = formula("DSINCR * PHYDRM * DSIGEQ", "DSINCR", "PHYDRM", "DSIGEQ", keyword="FORMULE_CRITIQUE")
        study = self.point(f"{formula('DSINCR')}, {critical}", SIGM=stress)
        self.close(self.cells(study, "VALE_CRITERE")[0], 200, 5e-3)
        self.study(
            self.point(f"{formula('DSINCR')}, {formula('DTAUMA', keyword='FORMULE_CRITIQUE')}", SIGM=stress), status=2
        )

    def test_the_normal_strain_is_taken_on_the_plane_of_the_stress(self):
        strain = along("XX", [4e-3, 2e-3])
        self.study(self.point(formula("EPNMAX"), EPS=strain), status=2)
        self.close(self.cells(self.point(formula("EPNMOY"), SIGM=1e5 * strain, EPS=strain), "EPNMOY")[0], 1.5e-3, 2e-2)

    def test_dang_van_reports_its_pressure(self):
        material = (
            MATERIAL.replace("MATAKE_MODI", "DANG_VAN_MODI")
            .replace("MATAKE", "D_VAN")
            .replace("FLEX_TORS", "CISA_TRAC")
        )
        stress, keywords = along("XX", [300, -100]), MATAKE.replace("MATAKE", "DANG_VAN") + ", MATER=steel"
        self.close(self.cells(self.point(keywords, material=material, SIGM=stress, EPS=stress), "PHYDRM")[0], 100)

    def test_a_plastic_strain_alone(self):
        plastic = along("XY", [30, -30])
        self.close(self.cells(self.point(formula("EPSPAC"), EPSP=plastic), "EPSPAC")[0], 60 * 2**0.5)
        self.close(
            self.cells(self.point(VARYING + formula("EPPR1_1"), "NON_PERIODIQUE", EPSP=plastic), "DOMMAGE")[0],
            30**3 / 1e12,
        )

    def test_crossland_with_no_curve_is_an_error(self):
        material = "steel = DEFI_MATERIAU(FATIGUE=_F(D0=300., TAU0=200.))"
        self.study(
            self.point(
                "CRITERE='CROSSLAND', MATER=steel, DOMMAGE='WOHLER'", material=material, SIGM=along("XX", [9, -9])
            ),
            status=2,
        )
        self.told("Wöhler curve")

    def test_cells_with_no_material_and_nodes_with_no_cell(self):
        self.cube(2, SIEF_ELGA=along("XX", [100, -100]), SIGM_NOEU=along("XX", [100, -100]))
        study = reading("SIEF_ELGA", "SIGM_NOEU").replace("TOUT='OUI', MATER", "MAILLE='M1', MATER")
        self.close(self.field(study + multiaxial(NO_PLANE, place="MAILLE='M1'"))["ENDO1"], [1e-6] * 8 + [0] * 56)
        with self.edit() as file:
            cells = file[f"{MESH}/MAI/HE8/NOD"]
            cells[:] = np.where(cells[:] == 27, 1, cells[:])
        self.study(reading("SIGM_NOEU") + multiaxial(NO_PLANE, option="DOMA_NOEUD", place="NOEUD='N27'"), status=2)
        self.told("N27")

    def test_of_two_planes_that_tie_the_earlier_is_taken_at_any_scale(self):
        normals = []
        for scale in (1.0, 1.1, 7.3, 1e6 / 3):
            study = self.point(
                formula("DTAUMA"), SIGM=along("XZ", [scale, -scale]) + along("XX", [2 * scale, -2 * scale])
            )
            normals.append(self.cells(study, "VNM1X", "VNM1Y", "VNM1Z"))
        self.close(normals[1:], normals[:-1])


class NonPeriodic(Case):
    def damage(self, criterion, **tensors):
        return self.cells(self.point(VARYING + criterion, "NON_PERIODIQUE", **tensors), "DOMMAGE")[0]

    def test_a_cycle_below_the_endurance_limit_adds_nothing(self):
        found = self.damage("CRITERE='MATAKE_MODI_AV'", SIGM=along("XY", [100, -100, 2, -2]))
        self.close(found, self.damage("CRITERE='MATAKE_MODI_AV'", SIGM=along("XY", [100, -100])))
        # The largest of cos 2θ + 0.3 sin 2θ.
        self.close(found, (1.5 * 100 * 1.09**0.5) ** 3 / 1e12, 1e-3)

    def test_a_ripple_at_a_peak_keeps_the_large_cycle(self):
        half_range = formula("(TAUPR_1 - TAUPR_2) / 2", "TAUPR_1", "TAUPR_2") + ", RECHERCHE_PLAN='CONVERGEE'"
        self.close(self.damage(half_range, SIGM=along("XY", [0, 100, 100 - 1e-5, 100, -100, 0])), 1e-6, 1e-3)

    def test_a_small_strain_cycle_counts_at_gauss_points(self):
        self.cube(EPSI_ELGA=along("XY", [1e-5, -1e-5, 2e-5, -2e-5]))
        criterion = formula("1e7 * ETPR1_1", "ETPR1_1") + LIFE + ", PROJECTION='UN_AXE'"
        self.close(self.field(reading("EPSI_ELGA") + multiaxial(criterion, "NON_PERIODIQUE"))["ENDO1"], 9e-6)

    def test_what_code_aster_sets_to_zero_or_stops_on_is_a_clear_error(self):
        cases = [(VARYING + formula(name), name) for name in ("EPEQ_1", "INVJ2_1", "SITRE_1")]
        cases += [
            ("PROJECTION='UN_AXE', " + formula("SIGN_1"), "DOMMAGE"),
            (VARYING + formula("SIGN_1") + ", DELTA_OSCI=-1.", "DELTA_OSCI"),
        ]
        for keywords, name in cases:
            self.study(self.point(keywords, "NON_PERIODIQUE", SIGM=along("XY", [1, -1])), status=2)
            self.assertRegex(self.stderr, f"× .*{name}")


def derived(family, name, calls=("",), steps=""):
    lines = [f"\nresult = CALC_CHAMP(reuse=result, RESULTAT=result, {family}='{name}', {call})" for call in calls]
    return "".join(lines) + f"\nIMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F(RESULTAT=result, NOM_CHAM='{name}', {steps}))"


class Fields(Case):
    STRESS, PLASTIC, HEAT = np.array([0, 200, 0, 250, 300.0]), np.arange(5.0) * 1e-3, np.array([20, 20, 90, 150, 300.0])
    BEHAVIOUR = "TOUT_ORDRE='OUI', COMPORTEMENT=_F(RELATION='VMIS_ISOT_LINE')"
    LEMAITRE = """DOMMA_LEMAITRE=_F(S=DEFI_FONCTION(NOM_PARA='TEMP', VALE=(0., 0.1, 500., 0.05)),
        EPSP_SEUIL=DEFI_CONSTANTE(VALE=0.), EXP_S=1.), RCCM="""
    HEATED = """heat = LIRE_RESU(FORMAT='MED', UNITE=20, TYPE_RESU='EVOL_THER', MAILLAGE=mesh, TOUT_ORDRE='OUI',
        FORMAT_MED=_F(NOM_CHAM='TEMP', NOM_CHAM_MED='TEMP'))
materials = AFFE_MATERIAU(AFFE_VARC=_F(TOUT='OUI', NOM_VARC='TEMP', EVOL=heat, VALE_REF=20.), """

    def heated(self, *names, keywords=BEHAVIOUR):
        study = reading(*names, keywords=keywords).replace("RCCM=", self.LEMAITRE)
        return study.replace("materials = AFFE_MATERIAU(", self.HEATED)

    def test_lemaitre_at_the_current_temperature_through_gaps_zero_stress_and_second_calls(self):
        self.cube(
            numbers=[0, 2, 3, 7, 8],
            SIEF_ELGA=along("XX", self.STRESS),
            VARI_ELGA=self.PLASTIC[:, None],
            TEMP=self.HEAT[:, None],
        )
        # In tension the release rate is σ² / 2ES, and with the exponent 1, (1 - D)³ falls by 3 × its integral.
        rate = self.STRESS**2 / (2 * 2e5 * (0.1 - 1e-4 * self.HEAT))
        expected = 1 - (1 - 3 * np.trapezoid(rate, self.PLASTIC)) ** (1 / 3)
        study = self.heated("SIEF_ELGA", "VARI_ELGA")
        for calls in ([""], ["NUME_ORDRE=(0, 2, 8)"], ["NUME_ORDRE=(0, 2, 3)", "NUME_ORDRE=(7, 8)"]):
            self.close(self.field(study + derived("CRITERES", "ENDO_ELGA", calls))["DOM_LEM"], expected)
        self.close(self.field(study + derived("CRITERES", "ENDO_ELGA", steps="NUME_ORDRE=3"))["TRIAX"], 0)
        damages = [1 - (1 - 3 * np.trapezoid(rate[:n], self.PLASTIC[:n])) ** (1 / 3) for n in range(2, 6)]
        self.close(self.field(study + derived("CRITERES", "ENDO_NOEU"))["D_CUMULE"], sum(damages))

    def plane(self, model):
        """A unit square, stretched by 1e-3 along x and 50 degrees above its reference, with a stress along z only."""
        nodes = "N1 0. 0.\nN2 1. 0.\nN3 1. 1.\nN4 0. 1."
        (self.folder / "s.mail").write_text(f"COOR_2D\n{nodes}\nFINSF\nQUAD4\nM1 N1 N2 N3 N4\nFINSF\nFIN\n")
        return f"""
mesh = LIRE_MAILLAGE(FORMAT='ASTER')
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION='{model}'))
def given(kind, *parts):
    return CREA_CHAMP(TYPE_CHAM=kind, OPERATION='AFFE', MODELE=model, AFFE=parts)
steel = DEFI_MATERIAU(ELAS=_F(E=2e5, NU=0.3, ALPHA=1e-5), {self.LEMAITRE}_F(SU=1.))
heat = given('NOEU_TEMP_R', _F(TOUT='OUI', NOM_CMP='TEMP', VALE=70.))
materials = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=steel),
    AFFE_VARC=_F(TOUT='OUI', NOM_VARC='TEMP', CHAM_GD=heat, VALE_REF=20.))
moved = given('NOEU_DEPL_R', _F(TOUT='OUI', NOM_CMP=('DX', 'DY'), VALE=(0., 0.)),
    _F(NOEUD=('N2', 'N3'), NOM_CMP='DX', VALE=1e-3))
stress = given('ELGA_SIEF_R', _F(TOUT='OUI', NOM_CMP=('SIXX', 'SIYY', 'SIZZ', 'SIXY'), VALE=(0., 0., 100., 0.)))
def steps(*fields):
    return [_F(CHAM_GD=field, INST=float(t), MODELE=model, CHAM_MATER=materials) for t, field in enumerate(fields)]
keywords = dict(OPERATION='AFFE', TYPE_RESU='EVOL_NOLI', COMPORTEMENT=_F(RELATION='VMIS_ISOT_LINE'))
result = CREA_RESU(NOM_CHAM='DEPL', AFFE=steps(moved, moved), **keywords)
result = CREA_RESU(reuse=result, NOM_CHAM='SIEF_ELGA', AFFE=steps(stress, stress), **keywords)
"""

    def test_plane_models(self):
        self.close(self.field(self.plane("D_PLAN") + derived("DEFORMATION", "EPME_ELGA"))["EPZZ"], -5e-4)
        self.close(
            self.field(self.plane("D_PLAN") + derived("DEFORMATION", "EPSP_ELGA"))["EPXX"], 5e-4 + 0.3 * 100 / 2e5
        )
        self.close(self.field(self.plane("D_PLAN") + derived("CRITERES", "SIEQ_ELGA"))["PRIN_3"], 100)
        growing = "[given('ELGA_VARI_R', _F(TOUT='OUI', NOM_CMP='V1', VALE=p)) for p in (0., 1e-3)]"
        study = (
            self.plane("C_PLAN")
            + f"result = CREA_RESU(reuse=result, NOM_CHAM='VARI_ELGA', AFFE=steps(*{growing}), **keywords)"
        )
        expected = 1 - (1 - 1.5e-3 * 100**2 / (2 * 2e5 * 0.093)) ** (1 / 3)
        self.close(self.field(study + derived("CRITERES", "ENDO_ELGA"))["DOM_LEM"], expected)

    def test_a_temperature_out_of_range_stops_only_what_uses_it_and_modes_need_no_number_1(self):
        self.cube(numbers=[2, 3], SIEF_ELGA=along("XX", [50, 100]), TEMP=[[20], [20]])
        study = self.heated(keywords="TOUT_ORDRE='OUI'").replace(
            "MAILLAGE=mesh, TOUT_ORDRE='OUI'", "MAILLAGE=mesh, NUME_ORDRE=2"
        )
        self.close(self.field(study + derived("CRITERES", "SIEQ_ELGA"))["VMIS"], 100)
        self.close(
            self.field(reading().replace("EVOL_NOLI", "MODE_MECA") + derived("CRITERES", "SIEQ_ELGA"))["VMIS"], 100
        )


class Med(Case):
    def setUp(self):
        super().setUp()
        self.cube(2, times=[1.0, 2.0, 3.0, 4.0], SIEF_ELGA=along("XX", [900, 100, 500, -100]))

    def test_instants_are_sought_among_all_steps(self):
        self.close(self.field(reading(keywords="INST=(2., 4.)") + CUMULATIVE)["DOMA"], 1e-6)

    def test_steps_are_numbered_by_ndt_where_nor_does_not_serve_and_version_4_2_is_read(self):
        for order in (0, -1):
            with self.edit() as file:
                medfile.tag(file["INFOS_GENERALES"], MAJ=4, MIN=2)
                for step in file["CHA/SIEF_ELGA"].values():
                    medfile.tag(step, NOR=order)
            self.close(self.field(reading(keywords="NUME_ORDRE=(2, 4)") + CUMULATIVE)["DOMA"], 1e-6)

    def test_lire_champ_by_order_number_alone(self):
        read = """out = LIRE_CHAMP(FORMAT='MED', UNITE=20, MAILLAGE=mesh, MODELE=model, TYPE_CHAM='ELGA_SIEF_R',
            NOM_MED='SIEF_ELGA', NOM_CMP_IDEM='OUI', NUME_ORDRE=3)"""
        self.close(self.field(reading() + read)["SIXX"], 500)

    def test_a_profile_in_any_order_and_values_outside_the_model(self):
        amplitudes = np.repeat(np.arange(100.0, 900.0, 100.0), 8)
        self.cube(2, SIEF_ELGA=[along("XX", amplitudes), along("XX", -amplitudes)])
        with self.edit() as file:
            medfile.tag(file.create_group("PROFILS/BACK"), NBR=8)["PFL"] = np.arange(8, 0, -1)
            for step in file["CHA/SIEF_ELGA"].values():
                step["MAI.HE8"].move(medfile.NO_PROFILE, "BACK")
        study = reading().replace("TOUT='OUI', PHENOMENE", "MAILLE=('M1', 'M2'), PHENOMENE")
        self.close(self.field(study + CUMULATIVE)["DOMA"], np.repeat([800, 700], 8) ** 3 / 1e12)

    def test_a_damage_on_some_cells_is_written_with_a_profile_at_time_0(self):
        group = "DEFI_GROUP(reuse=mesh, MAILLAGE=mesh, CREA_GROUP_MA=_F(NOM='TWO', MAILLE=('M2', 'M7')))"
        self.study(
            reading(keywords="NUME_ORDRE=(2, 4)")
            + group
            + CUMULATIVE.replace("MATER=", "GROUP_MA='TWO', MATER=")
            + WRITE
        )
        field = medcoupling.MEDFileField1TS(str(self.folder / "s.out/fort.80.med"))
        self.assertEqual((field.getProfile(field.getPfls()[0]).getValues(), field.getTime()[2]), ([1, 6], 0))
        self.close(field.getUndergroundDataArray().getValues(), [1e-6] * 16)

    def test_derived_fields_are_read_back_under_their_new_prefix(self):
        self.study(reading() + derived("CONTRAINTE", "SIGM_ELGA", steps="NOM_RESU_MED='new_'"))
        shutil.move(self.folder / "s.out/fort.80.med", self.folder / "s.med")
        study = reading("SIGM_ELGA").replace("MED=name", "MED='new_____' + name")
        self.close(self.field(study + "IMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F(RESULTAT=result))")["SIXX"], -100)

    def test_two_families_of_points_on_one_type_of_cell(self):
        with self.edit() as file:
            for name, cells in {"FULL": np.arange(1, 8), "REDUCED": np.array([8])}.items():
                medfile.tag(file.create_group(f"PROFILS/{name}"), NBR=len(cells))["PFL"] = cells
            medfile.tag(file.create_group("GAUSS/CENTRE"), NBR=1)["GAU"] = np.zeros(3)
            for step in file["CHA/SIEF_ELGA"].values():
                values = step["MAI.HE8"].pop(medfile.NO_PROFILE)["CO"][:].reshape(6, 64)
                medfile.tag(step.create_group("MAI.HE8/FULL"), NGA=8, GAU=medfile.CUBE_RULE.name)["CO"] = values[
                    :, :56
                ].ravel()
                medfile.tag(step.create_group("MAI.HE8/REDUCED"), NGA=1, GAU="CENTRE")["CO"] = 2 * values[:, 63]
        reduced = "'3D'), _F(MAILLE='M8', PHENOMENE='MECANIQUE', MODELISATION='3D_SI'))"
        study = reading(keywords="NUME_ORDRE=(2, 4)").replace("AFFE=_F(TOUT='OUI', PH", "AFFE=(_F(TOUT='OUI', PH")
        check = "TEST_RESU(CHAM_ELEM=_F(CHAM_GD=out, NOM_CMP='DOMA', TYPE_TEST='SOMM', VALE_CALC=56e-6 + 8e-6))"
        self.assertIn("1 passed", self.study(study.replace("'3D')", reduced) + CUMULATIVE + check))

    def test_skin_cells_do_not_lower_a_stress_read_at_the_nodes_of_cells(self):
        self.cube(SIGM_ELGA=along("XX", [100]))
        with self.edit() as file:
            file.move("CHA/SIGM_ELGA", "CHA/SIGM_ELNO")
            for step in file["CHA/SIGM_ELNO"].values():
                step.move("MAI.HE8", "NOE.HE8")
                medfile.tag(step["NOE.HE8"][medfile.NO_PROFILE], GAU="")
            skin = medfile.tag(file[f"{MESH}/MAI"].create_group("QU4"), GEO=204)
            medfile.tag(skin.create_dataset("NOD", data=np.array([1, 2, 4, 3], "i4")), NBR=1)
        self.close(self.field(reading("SIGM_ELNO") + derived("CONTRAINTE", "SIGM_NOEU"))["SIXX"], [100] * 8)

    def test_all_internal_variables_are_kept_with_or_without_names(self):
        with self.edit() as file:
            medfile.add_field(file, "VARI_ELGA", ["V1", "V2"], [(1, 1.0, np.repeat([3.0, 4.0], 64))])
            medfile.add_field(file, "VARI_NOMME_ELGA", ["EPSPEQ", "INDIPLAS"], [(1, 1.0, np.repeat([3.0, 4.0], 64))])
            file.move("CHA/VARI_NOMME_ELGA", "CHA/VARI_ELGA_NOMME")
        for ending in ("", "_NOMME"):
            study = reading("VARI_ELGA").replace("MED=name", f"MED=name + '{ending}'")
            check = "RESULTAT=result, NUME_ORDRE=1, NOM_CHAM='VARI_ELGA', NOM_CMP='V2', TYPE_TEST='MIN', VALE_CALC=4."
            self.assertIn("1 passed", self.study(f"{study}TEST_RESU(RESU=_F({check}))"))

    def test_gauss_values_on_penta18_are_read(self):
        nodes = [(x, y, z) for z in (0, 2) for x, y in ((0, 0), (2, 0), (0, 2))]
        edges = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 4), (2, 5), (3, 4), (4, 5), (5, 3), (0, 4), (1, 5), (2, 3)]
        nodes += [(np.array(nodes[a]) + nodes[b]) / 2 for a, b in edges]
        lines = "\n".join(f"N{n} {x} {y} {z}" for n, (x, y, z) in enumerate(nodes))
        cell = " ".join(f"N{n}" for n in range(18))
        (self.folder / "fort.21").write_text(f"COOR_3D\n{lines}\nFINSF\nPENTA18\nM1 {cell}\nFINSF\nFIN\n")
        write = """out = CREA_CHAMP(TYPE_CHAM='ELGA_SIEF_R', OPERATION='AFFE', MODELE=model, PROL_ZERO='OUI',
    AFFE=_F(TOUT='OUI', NOM_CMP='SIXX', VALE=70.))
IMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F(CHAM_GD=out, NOM_CHAM_MED='SIEF_ELGA'))"""
        self.study(MATERIAL + MODEL.replace("FORMAT='MED'", "FORMAT='ASTER', UNITE=21") + write)
        shutil.move(self.folder / "s.out/fort.80.med", self.folder / "s.med")
        self.close(self.field(reading() + "IMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F(RESULTAT=result))")["SIXX"], 70)

    def test_a_mail_number_with_no_point_and_a_long_line(self):
        (self.folder / "fort.20").write_text(
            f"COOR_2D\nN1 5E-1 {' ' * 90}7.\nN2 0. 0.\nFINSF\nSEG2\nM1 N1 N2\nFINSF\nFIN\n"
        )
        self.study("IMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F(MAILLAGE=LIRE_MAILLAGE(FORMAT='ASTER')))")
        self.close(
            medcoupling.MEDFileUMesh(str(self.folder / "s.out/fort.80.med")).getCoords().getValues(), [0.5, 7, 0, 0]
        )


class Commands(Case):
    TABLE = "table = CREA_TABLE(LISTE=(_F(PARA='A', LISTE_I=(2, 1, 2, 1)), _F(PARA='B', LISTE_I=(1, 2, 3, 4))))\n"

    def test_the_nearest_of_several_expected_values_is_taken(self):
        check = "TEST_TABLE(TABLE=table, NOM_PARA='B', TYPE_TEST='SOMM', VALE_CALC_I=(50, 10, 20))"
        self.assertIn("1 passed, 0 failed", self.study(self.TABLE + check))

    def test_a_function_of_one_point_excludes_both_sides(self):
        for x in (0.5, 1.5):
            self.study(f"DEFI_FONCTION(NOM_PARA='X', VALE=(1., 2.))({x})", status=2)

    def test_a_decreasing_list_does_not_overshoot(self):
        values = self.study("print(DEFI_LIST_REEL(DEBUT=1., INTERVALLE=_F(JUSQU_A=0., PAS=-0.375)).Valeurs())")
        self.assertEqual(eval(values), [1, 0.625, 0.25, 0])

    def test_sorting_keeps_the_order_of_equal_keys(self):
        sort = "table = CALC_TABLE(TABLE=table, ACTION=_F(OPERATION='TRI', NOM_PARA='A', ORDRE='DECROISSANT'))"
        self.assertEqual(self.cells(self.TABLE + sort, "B"), [[1, 3, 2, 4]])

    def test_a_function_from_integer_columns_and_idle_alarms(self):
        start = "DEBUT(CODE=_F(NIV_PUB_WEB='INTERNET'), IGNORE_ALARM='ALGORITH_1')\n"
        study = start + self.TABLE + "print(RECU_FONCTION(TABLE=table, PARA_X='B', PARA_Y='A')(1.5))\nFIN()"
        self.assertEqual(self.study(study), "1.5\n")

    def test_extrema_and_extraction_in_one_command(self):
        self.cube(SIGM_NOEU=along("XX", [70]))
        actions = """place = dict(INTITULE='A', RESULTAT=result, NOM_CHAM='SIGM_NOEU', NOM_CMP='SIXX', NOEUD='N1')
table = POST_RELEVE_T(ACTION=[_F(OPERATION=name, **place) for name in ('EXTREMA', 'EXTRACTION')])"""
        self.assertEqual(self.cells(reading("SIGM_NOEU") + actions, "VALE", "SIXX"), [[70] * 4, [70]])
