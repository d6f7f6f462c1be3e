"""The meaning of the words in a header, in English, French, Spanish and Portuguese, with their abbreviations."""

import re
from collections.abc import Sequence
from functools import lru_cache

from engine.frame.headers import plain_words

# Each meaning, with the words that have it besides itself.
_SPELLINGS = {
    # What is counted
    "household": "households hh hhs hhd hhds hhld hhlds hhold hholds hshld hous menage menages hog hogar hogares "
    "family families fam famille familles familia familias agregado agregados",
    "dwelling": "dwellings houses housing viv vivienda viviendas domicilio domicilios dom logement logements "
    "alojamento alojamentos",
    "population": "pop popn pob poblacion populacao people persons personnes personas pessoas inhabitants habitants "
    "habitantes residents residentes individuals individus",
    "members": "membres miembros membros moradores integrantes",
    "size": "siz mos taille tamano tam tamanho measure",
    "total": "tot totals totale totales totaux tl ttl both all ensemble ambos btotl",
    "count": "nb nbr nbre effectif effectifs cantidad cant quantidade qtd qtde qt",
    "occupied": "hab inhabited habitadas ocupadas ocupados occupes",
    "census": "censo recensement rgph phc estimated estimate est estimada estimee projected projection proj "
    "proyectada projetada resident residente residante private particulares permanentes ordinaires listed",
    # What makes a count a part of the whole, or no count at all
    "part": "male males female females fem mas masc men women boys girls homme hommes femme femmes masculin feminin "
    "hombres mujeres masculina femenina homens mulheres feminina child children enfants ninos criancas adult adults "
    "under over head headed chef jefe jef with without avec sans con sin com sem need poor vacant disabled",
    "urban": "rural urbain urbaine rurale urbano urbana urb rur milieu",
    "rate": "pct percent percentage share ratio density densite densidad densidade dens avg average mean median moy "
    "moyenne promedio prom media taux tasa taxa growth index per prob probability sample sampled",
    "coordinate": "lat latitude latitud lon long lng longitude longitud alt altitude altitud elevation elev gps "
    "coord easting northing utm geometry geom wkt",
    "extent": "km sqkm ha hectares acres superficie surface shape perimeter length leng distance",
    "money": "income ing ingreso revenu renda rendimento expenditure gasto depenses price cost",
    "date": "year annee ano anio fecha month mois mes day time phone tel",
    # Codes and names
    "code": "codes cod codigo cd cve clave pcode geocode geocodigo geoid ubigeo psgc id ident identifier identifiant "
    "uid key",
    "number": "no nr num numero nro",
    "row": "serial serno sn sno sl sr slno srno fid objectid oid gid ordre dordre orden seq",
    "name": "names nom nome nombre nm libelle lib label",
    "type": "tipo class category categorie categoria level niveau nivel situacao phase ipc old former ref remark "
    "remarks note notes comment comments",
    "of": "de du des la le do da dos das del in the en fr es pt",
    # Places
    "psu": "ea eb enumeration cluster clust grappe zd zde denombrement up upm upa conglomerado ageb setor segment "
    "segmento",
    "psus": "eas clusters grappes upms zds units",
    "village": "vill villages vil locality localite localidad localidade loc aldea aldeia barangay bgy gn town "
    "settlement block manzana mza mauza mouza kebele quartier bairro barrio",
    "place": "country pays pais region regiao regioes reg province provincia prov state estado entidad ent uf "
    "governorate wilaya oblast division district distrito dist department departement departamento dept depto dpto "
    "county subcounty subdistrict subdistrito prefecture cercle arrondissement canton commune comuna municipality "
    "municipio munic mun parish parroquia freguesia posto territoire territory chiefdom constituency ward zila "
    "upazila thana union tehsil taluk woreda lga ta adm admin",
    "zone": "zona area sector secteur",
    # Surveys
    "weight": "weights wgt wght wt pweight poids peso pond ponderation ponderacion ponderador pondera",
    "factor": "fac fator fex fexp expr expansion expansao multiplier mult",
    "final": "sampling samp survey design sondage amostral muestral",
    "stratum": "strata strat strate strates estrato estratos varstrat",
    "result": "results resultat resultado outcome disposition response",
    "status": "statut",
    "interview": "entrevista entretien enquete visit visite visita",
    "person": "pid member membre miembro individual individu indiv ind persona pessoa personne line ligne linea linha",
    "age": "edad idade",
    "years": "yrs ans anos annees completed",
    "sex": "sexe sexo gender genre genero sexes sexos",
    "height": "talla altura estatura",
    "quantity": "qty quantite",
    "value": "valeur valor",
    "unit": "unite unidad unidade",
    "item": "produit producto produto",
}
_MEANINGS = {word: meaning for meaning, words in _SPELLINGS.items() for word in (meaning, *words.split())}
# These are found inside too many other words to be taken for a part of one: "total" is not "tot" and "al".
_ONLY_ALONE = frozenset(_SPELLINGS["of"].split()) | {
    "up",
    "ha",
    "sn",
    "sl",
    "sr",
    "all",
    "est",
    "men",
    "con",
    "sin",
    "com",
}
_INITIALS = {"t": "total", "n": "count"}  # at the start, as in T_TL and NHH
_LONGEST_JOINED = 20


@lru_cache(maxsize=50_000)
def meanings(header: str) -> tuple[str, ...]:
    """The meaning of each word. An unknown word or a number stands for itself.

    "NbMénages2019" gives count, household and 2019. "POBTOT" gives population and total.
    """
    spaced = re.sub(r"(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", header.replace("%", " percent "))
    words = re.findall(r"[a-z]+|\d+", plain_words(spaced))
    return tuple(meaning for word in words for meaning in _word_meanings(word))


@lru_cache(maxsize=10_000)
def _word_meanings(word: str) -> tuple[str, ...]:
    if word in _MEANINGS:
        return (_MEANINGS[word],)
    if len(word) > _LONGEST_JOINED:
        return (word,)
    if parts := _joined_words(word):
        return parts
    if word[0] in _INITIALS and len(word) > 2 and (parts := _joined_words(word[1:])):
        return (_INITIALS[word[0]], *parts)
    return (word,)


def _joined_words(text: str) -> tuple[str, ...]:
    """The meanings of the known words that make up the whole text, as in DISTCODE. There are none if a part is left."""
    for end in range(len(text), 1, -1):
        first = text[:end]
        rest = text[end:]
        if first not in _MEANINGS or first in _ONLY_ALONE:
            continue
        if not rest:
            return (_MEANINGS[first],)
        if others := _joined_words(rest):
            return (_MEANINGS[first], *others)
    return ()


def fitting_header(patterns: str, headers: Sequence[str]) -> str | None:
    """The header that best fits the English patterns, which are separated by |.

    A whole header wins over a translated one, that over a word of a header, and then the earlier pattern wins.
    """
    as_written = {header: plain_words(header).strip() for header in headers}
    translated = {header: " ".join(meanings(header)) for header in headers}
    attempts = [
        (re.fullmatch, as_written),
        (re.fullmatch, translated),
        (re.search, as_written),
        (re.search, translated),
    ]
    for matches, texts in attempts:
        for pattern in patterns.split("|"):
            # A pattern must start a word, since "village" is no age. A very short one must also end it.
            ending = r"(?![a-z])" if pattern.isalpha() and len(pattern) <= 2 else ""
            expression = re.compile(rf"(?<![a-z]){pattern}{ending}", re.IGNORECASE)
            for header, text in texts.items():
                if matches(expression, text):
                    return header
    return None
