"""Files that invite a wrong reading are read rightly, or are refused.

A layout is the text above the rows, then ">", then the pattern of a row. Its fields are the birth
`b`, death `d`, persistence `p`, midpoint `c`, dimension `k`, mass `m`, sample `s` and row `i`. The
text above is written again wherever one of its own fields changes.
"""

import itertools
import random
import re
from math import inf

import pytest
from helpers.reading import attempt

from pdmatch import read

LAYOUTS = r"""
birth,persistence,death_ratio>b,p,c
birth life_length>b p
birth,life_length>b,p
birth bar_len>b p
birth;dauer>b;p
birth,span>b,p
birth,size>b,p
birth,l>b,p
b,p>b,p
b l>b p
p,b>p,b
y,x>d,b
y x>d b
u,v>b,p
start,width>b,p
start len>b p
onset,offset>b,d
offset,onset>d,b
to,from>d,b
high low>d b
max,min>d,b
Tod;Geburt>d;b
mort naissance>d b
dead,born>d,b
died born>d b
midlife,lifetime>c,p
mid,death>c,d
death,lifetime>d,p
birth,midpoint>b,c
birth,death_minus_birth>b,p
birth,death-birth>b,p
birth,time_to_death>b,p
birth,age_at_death>b,p
birth,death_rank,lifetime>b,i,p
birth,death_order,length>b,i,p
birth_order,b,d>i,b,d
birth_rank,death_rank,start,end>i,i,b,d
birth_idx,death_idx,t0,t1>i,i,b,d
birth_cell,death_cell,lo,hi>i,i,b,d
log_birth,log_death,birth,death>c,c,b,d
birth,death_norm,persistence>b,c,p
d,birth,persistence>k,b,p
d,birth,length>k,b,p
d,b,lifetime>k,b,p
d,start,end>k,b,d
d,birth,death>k,b,d
b,d,n>b,d,m
birth,death,n>b,d,m
birth,death,num>b,d,m
birth,death,number>b,d,m
birth,death,freq>b,d,m
birth,death,copies>b,d,m
birth,death,w>b,d,m
birth,death,#>b,d,m
birth,death,times>b,d,m
dim,birth,death,n>k,b,d,m
dim,birth,death,occurrences>k,b,d,m
dim,birth,death,mult>k,b,d,m
n,dim,birth,death>m,k,b,d
birth,death,count,dim>b,d,m,k
k,birth,death>k,b,d
p,birth,death>k,b,d
order,birth,death>k,b,d
betti,birth,death>k,b,d
type,birth,death>k,b,d
kind,birth,death>k,b,d
label,birth,death>k,b,d
name,birth,death>k,b,d
class,birth,death>k,b,d
group,birth,death>k,b,d
rank,birth,death>k,b,d
feature_dim,birth,death>k,b,d
birth_dim,birth,death>k,b,d
pair_type,birth,death>k,b,d
label,birth,death>H{k},b,d
label,birth,death>H{k}_{i},b,d
id,birth,death>dim{k}-{i},b,d
name,birth,death>betti {k},b,d
type,birth,death>{word},b,d
name,birth,death>{word},b,d
feature,birth,death>{word},b,d
birth_0,death_0,birth_1,death_1>c,c,b,d
birth,death,birth,death>c,c,b,d
birth,death,birth2,death2>c,c,b,d
sample,birth,death>s,b,d
sample,dim,birth,death>s,k,b,d
subject,dim,birth,death>S{s},k,b,d
t,dim,birth,death>s,k,b,d
time,dim,birth,death>{s}.5,k,b,d
noise,birth,death>0.{s},b,d
id,dim,birth,death>s,k,b,d
name,dim,birth,death>run{s},k,b,d
label,dim,birth,death>s,k,b,d
type,dim,birth,death>case{s},k,b,d
file,dim,birth,death>{s}.png,k,b,d
,dim,birth,death>j,k,b,d
index,birth,death>j,b,d
dim,birth,death,essential>k,b,cap,e
birth,death,is_finite>b,cap,f
birth,death,censored>b,cap,e
birth,death,kind>b,cap,kind
birth,death,type>b,cap,kind
birth,death,status>b,cap,kind
birth,death,note>b,cap,kind
birth,death,label>b,cap,kind
>b d m
>m b d
>b p m
>s b d
>b d s
>i b d
>n b d
>b d i
>b d p
>p b d
>k b d m
>m k b d
>s k b d
>k i b d
>k b d p
>n k b d
>2 k b p
>11 k d b
>2 s b d m
>"{n}" b d
>"{n}",k,b,d
>H{k} b p m
>b d (1,2) m
>k b d (1,2) (2,3)
>k p (1,2)
>i ({b}, {d}) s
>s ({b}, {d})
>m ({b}, {d})
>s,k,"({b}, {d})"
>({k}, ({b}, {d}), {m})
>({k}, {b}, {d})
,0,1>j,k,"({b}, {d})"
sample,dim,pair>s,k,"({b}, {d})"
count,pair>m,"({b}, {d})"
dim,"(birth, lifetime)">k,"({b}, {p})"
dim,"(death, birth)">k,"({d}, {b})"
V1,V2,V3>b,d,m
x,y,z>b,d,m
x,y,n>b,d,m
0,1,2>b,d,m
a,b,c>k,b,p
dim,a,b>k,d,b
# birth lifetime>b p
# birth life_length>b p
# birth span>b p
# birth, then length>b p
# death birth>d b
# death, then birth>d b
# (birth, persistence)>b p
# birth vs. persistence>b p
# birth and lifetime>b p
# x = birth, y = death - birth>b p
# columns are birth and bar length>b p
# start length>b p
# start, bar width>b p
# birth death count>b d m
# birth death n>b d m
# n birth death>m b d
# sample birth death>s b d
% birth duration>b p
// birth extent>b p
birth time  life length>b p
Birth vs lifetime>b p
Start and length of each bar>b p
# sample {s}>b d
# {s}>b d
#{s}>b d
# --- {s} --->b d
# t = 0.{s}>b d
# image_{s}.png>b d
# {word}>b d
# b{k}>b d
# PD{k}>b d
# k={k}>b d
# Betti number {k} bars of the torus>b d
# dimension {k} of sample {s}>b d
# H{k} (sample {s})>b d
# sample {s}\n# H{k}>b d
sample {s}>b d
{word}>b d
{word}:>b d
{k}>b d
{k} 99>b d m
birth,death,#{s}>b,d,
# run {s}\nbirth,death>b,d
>b d #H{k}
{word}>[{b},{d})
# {word}>[{b},{d})
degree {k} part>[{b},{d})
persistence intervals in dim 0:\nsample {s}>[{b},{d})
persistence intervals in dim 0:\ntime step {s}>[{b},{d})
H{k}>[{b},{d}) x{m}
H{k}>[{b},{d}): {m}
H{k}>m [{b},{d})
H{k}\n# birth, lifetime>({b},{p})
H{k}>b p m
H{k}\nbirth extent>b p
>[{b}, {d}, {m}]
>{{"birth": {b}, "death": {d}, "n": {m}}}
>{{"birth": {b}, "death": {d}, "k": {k}}}
>{{"birth": {b}, "death": {d}, "sample": {s}}}
>{{"birth": {b}, "life_length": {p}}}
>{{"birth": {b}, "persistence": {p}, "death_ratio": {c}}}
>{{"dim": {k}, "points": [[{b}, {d}]], "sample": {s}}}
""".strip().split("\n")

_BARE_FIELD = re.compile(r"(?:^|(?<=[ ,;]))([bdpckmsijnef]|cap|kind)(?=[ ,;]|$)")


def random_rows(rng, fields):
    """Rows of several dimensions and samples, as far as a layout has them."""
    dims = [0, 1] if fields & {"k", "word"} else [0]
    samples = [1, 2] if fields & {"s", "j"} else [1]
    step, flat, mass = rng.choice([1, 0.25]), rng.random() < 0.5, rng.choice([0, 0, 3])
    rows = []
    for s in samples:
        block = [k for k in dims for _ in range(rng.choice([2, 3, 5]))]
        for j, k in enumerate(block):
            b, p = 0 if flat and k == 0 else step * rng.randint(1, 9), step * rng.randint(1, 30)
            endless = "cap" in fields and j == 0
            row = dict(b=b, d=inf if endless else b + p, cap=b + p, p=p, c=b + p / 2, k=k, s=s)
            row |= dict(i=len(rows), n=len(rows) + 1, j=j, e=int(endless), f=int(not endless))
            row |= dict(m=(mass or rng.randint(2, 400)) if "m" in fields else 1)
            row |= dict(word=["components", "loops"][k], kind=["finite", "essential"][endless])
            rows.append(row)
    return rows


def write(layout, rng):
    above, _, row = layout.replace(r"\n", "\n").rpartition(">")
    row = _BARE_FIELD.sub(r"{\1}", row)
    rows = random_rows(rng, set(re.findall(r"{(\w+)}", above + row)))
    lines = []
    for top, block in itertools.groupby(rows, lambda fields: above.format(**fields)):
        lines += [top] * bool(top) + [row.format(**fields) for fields in block]
    return "\n".join(lines) + "\n", rows


def found_in(path, dim):
    diagram = read(path, dim=dim)
    return [(*point, mass) for point, mass in zip(diagram.points, diagram.masses, strict=True)]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_file_is_misread(saved, layout):
    rng = random.Random(layout)
    for _ in range(8):
        text, rows = write(layout, rng)
        dims = {row["k"] for row in rows}
        for dim in dims if len(dims) > 1 else [None]:
            # No one diagram is right for a file of two samples.
            meant = [(x["b"], x["d"], x["m"]) for x in rows if x["k"] == (dim or 0) and x["s"] == 1]
            found = attempt(lambda: found_in(saved(text), dim))  # noqa: B023
            assert isinstance(found, ValueError) or found == meant, text
