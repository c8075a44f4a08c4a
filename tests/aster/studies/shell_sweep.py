# A script as version 18 has them: CA.init(), a mesh read by its method, and a loop of solves. The part is a DKT shell
# of two thicknesses, whose faces are compared everywhere, and assessed at one node.
from code_aster import CA
from code_aster.Commands import *

CA.init()

mesh = CA.Mesh()
mesh.readMedFile("fort.20")
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(GROUP_MA="BODY", PHENOMENE="MECANIQUE", MODELISATION="DKT"))
steel = DEFI_MATERIAU(ELAS=_F(E=210000.0, NU=0.28), FATIGUE=_F(A_BASQUIN=3e-16, BETA_BASQUIN=4.5))
materials = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT="OUI", MATER=steel))

held = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO=_F(GROUP_MA="FIXED", LIAISON="ENCASTRE"))
lift = AFFE_CHAR_MECA(MODELE=model, FORCE_NODALE=_F(GROUP_NO="TIP", FX=500.0, FY=30.0, FZ=20.0))
instants = [0.0, 1.0, 2.0, 3.0, 4.0]
lifting = DEFI_FONCTION(NOM_PARA="INST", ABSCISSE=instants, ORDONNEE=[0.2, 1.0, -0.7, 0.5, -0.3])
times = DEFI_LIST_REEL(VALE=instants)

for name, thickness in {"thin": 1.5, "thick": 2.5}.items():
    sheets = AFFE_CARA_ELEM(MODELE=model, COQUE=_F(GROUP_MA="BODY", EPAIS=thickness))
    loads = [_F(CHARGE=held), _F(CHARGE=lift, FONC_MULT=lifting)]
    result = MECA_STATIQUE(MODELE=model, CHAM_MATER=materials, CARA_ELEM=sheets, LIST_INST=times, EXCIT=loads)
    result.userName = name
    IMPR_RESU(FORMAT="MED", UNITE=80, RESU=_F(RESULTAT=result, CARA_ELEM=sheets))

    result = CALC_CHAMP(reuse=result, RESULTAT=result, CONTRAINTE="SIGM_ELNO")
    for level in ["INF", "SUP"]:
        face = POST_CHAMP(RESULTAT=result, EXTR_COQUE=_F(NOM_CHAM="SIGM_ELNO", NUME_COUCHE=1, NIVE_COUCHE=level))
        face = CALC_CHAMP(reuse=face, RESULTAT=face, CRITERES="SIEQ_NOEU")
        written = _F(RESULTAT=face, NOM_CHAM="SIEQ_NOEU", NOM_CMP=["VMIS", "VMIS_SG"], NOM_CHAM_MED=f"{name}_{level}")
        IMPR_RESU(FORMAT="MED", UNITE=81, RESU=written)

        stress = RECU_FONCTION(RESULTAT=face, NOM_CHAM="SIEQ_NOEU", NOM_CMP="VMIS_SG", GROUP_NO="SPOT")
        cycles = POST_FATIGUE(
            CHARGEMENT="UNIAXIAL", HISTOIRE=_F(SIGM=stress), COMPTAGE="RAINFLOW", DOMMAGE="WOHLER", MATER=steel
        )
        IMPR_TABLE(TABLE=cycles, UNITE=30, SEPARATEUR=";", FORMAT_R="E20.12", NOM_PARA=["CYCLE", "DOMMAGE"])

CA.close()
