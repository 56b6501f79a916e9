<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' 'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'>
<nta>
	<declaration>// A robot arm moves the towers of Hanoi, as a recursive planner tells it to.
//
// The planner's calls and returns stand in the comments of its edges. A call saves its caller's
// arguments on the stack. `pdta query hanoi.xml` answers the stored queries; try `-D DISCS=8`.

const int DISCS = 3;
typedef int[0,2] peg_t;
typedef int[0,DISCS] disc_t;  // A disc is its size, and 0 is none.

struct { disc_t height; disc_t disc[DISCS]; } peg[peg_t];

clock now;
chan lift[peg_t], drop[peg_t];

void put(peg_t p, disc_t d) {
    peg[p].disc[peg[p].height++] = d;
}

disc_t take(peg_t p) {
    disc_t d = peg[p].disc[--peg[p].height];
    peg[p].disc[peg[p].height] = 0;
    return d;
}

bool is_sorted(peg_t p) {
    return forall (i : int[0,DISCS-1]) i == 0 || peg[p].disc[i] &lt;= peg[p].disc[i-1];
}</declaration>
	<template>
		<name>Planner</name>
		<declaration>// The call at hand moves n discs.
disc_t n = DISCS;
peg_t from = 0, to = 2;

peg_t spare() {
    return 3 - from - to;
}

void set_up() {
    for (i : int[0,DISCS-1]) put(0, DISCS - i);
}</declaration>
		<location id="id0" x="0" y="0">
			<name x="-20" y="-34">Start</name>
			<urgent/>
		</location>
		<location id="id1" x="170" y="0">
			<name x="120" y="14">Call</name>
			<urgent/>
		</location>
		<location id="id2" x="476" y="0">
			<name x="490" y="14">Return</name>
			<urgent/>
		</location>
		<location id="id3" x="476" y="170">
			<name x="456" y="187">Lift</name>
			<urgent/>
		</location>
		<location id="id4" x="170" y="170">
			<name x="150" y="187">Drop</name>
		</location>
		<location id="id5" x="646" y="0">
			<name x="626" y="-34">Done</name>
			<urgent/>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="assignment" x="42" y="-42">set_up()</label>
			<label kind="comments" x="42" y="-25">[push:main]</label>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id1"/>
			<label kind="guard" x="102" y="-144">n &gt; 0</label>
			<label kind="assignment" x="102" y="-127">n--, to = spare()</label>
			<label kind="comments" x="102" y="-110">[push:before(n, from, to)]</label>
			<nail x="136" y="-85"/>
			<nail x="204" y="-85"/>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="guard" x="297" y="-25">n == 0</label>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id3"/>
			<label kind="comments" x="484" y="76">[pop:before(n, from, to)]</label>
		</transition>
		<transition>
			<source ref="id3"/>
			<target ref="id4"/>
			<label kind="synchronisation" x="289" y="144">lift[from]!</label>
		</transition>
		<transition>
			<source ref="id4"/>
			<target ref="id1"/>
			<label kind="synchronisation" x="178" y="59">drop[to]!</label>
			<label kind="assignment" x="178" y="76">n--, from = spare()</label>
			<label kind="comments" x="178" y="93">[push:after]</label>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id2"/>
			<label kind="comments" x="442" y="-110">[pop:after]</label>
			<nail x="442" y="-85"/>
			<nail x="510" y="-85"/>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id5"/>
			<label kind="comments" x="527" y="-25">[pop:main]</label>
		</transition>
	</template>
	<template>
		<name>Arm</name>
		<declaration>clock x;
disc_t held;</declaration>
		<location id="id6" x="0" y="0">
			<name x="-50" y="-8">Free</name>
		</location>
		<location id="id7" x="272" y="0">
			<name x="292" y="-17">Carry</name>
			<label kind="invariant" x="292" y="0">x &lt;= 2 + held</label>
		</location>
		<init ref="id6"/>
		<transition>
			<source ref="id6"/>
			<target ref="id7"/>
			<label kind="select" x="68" y="-110">p : peg_t</label>
			<label kind="synchronisation" x="68" y="-93">lift[p]?</label>
			<label kind="assignment" x="68" y="-76">held = take(p), x = 0</label>
			<nail x="136" y="-51"/>
		</transition>
		<transition>
			<source ref="id7"/>
			<target ref="id6"/>
			<label kind="select" x="68" y="59">p : peg_t</label>
			<label kind="guard" x="68" y="76">x &gt;= 2</label>
			<label kind="synchronisation" x="68" y="93">drop[p]?</label>
			<label kind="assignment" x="68" y="110">put(p, held), held = 0</label>
			<nail x="136" y="51"/>
		</transition>
	</template>
	<system>system Planner, Arm;</system>
	<queries>
		<query>
			<formula>A[] forall (p : peg_t) is_sorted(p)</formula>
			<comment>No disc ever lies on a smaller one.</comment>
			<expect outcome="success"/>
		</query>
		<query>
			<formula>A&lt;&gt; Planner.Done &amp;&amp; peg[2].height == DISCS &amp;&amp; stack.empty</formula>
			<comment>Every call returns, and the tower ends on the last peg.</comment>
			<expect outcome="success"/>
		</query>
		<query>
			<formula>inf{Planner.Done}: now</formula>
			<comment>14: seven moves of 2 time units.</comment>
			<expect outcome="success"/>
		</query>
		<query>
			<formula>sup{Planner.Done}: now</formula>
			<comment>25: a larger disc may take longer.</comment>
			<expect outcome="success"/>
		</query>
		<query>
			<formula>sup: stack.depth</formula>
			<comment>4: the first call, and one for each disc.</comment>
			<expect outcome="success"/>
		</query>
	</queries>
</nta>
