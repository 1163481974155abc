/** An SVD file with what vendors' files use: derived peripherals, arrays, clusters, comments and entities. */
export const SVD = Buffer.from(`<?xml version="1.0" encoding="utf-8"?>
<!-- <peripheral> in a comment is no element -->
<device schemaVersion="1.3" xmlns:xs="http://www.w3.org/2001/XMLSchema-instance">
  <name>PUMP32</name>
  <size>32</size>
  <peripherals>
    <peripheral>
      <name>TIMER0</name>
      <description>Timer &amp; <![CDATA[<counter>]]></description>
      <baseAddress>0x5F000000</baseAddress>
      <addressBlock><offset>0</offset><size>0x400</size><usage>registers</usage></addressBlock>
      <interrupt><name>TIMER0</name><value>3</value></interrupt>
      <registers>
        <register>
          <name>COUNT</name><addressOffset>0x14</addressOffset><access>write-only</access>
          <fields><field><name>LOW</name><bitRange>[15:0]</bitRange></field></fields>
        </register>
        <register><name>MODE</name><addressOffset>#11000</addressOffset><size>16</size></register>
        <register>
          <dim>3</dim><dimIncrement>4</dimIncrement><dimIndex>A-C</dimIndex>
          <name>MATCH%s</name><addressOffset>32</addressOffset>
        </register>
        <cluster>
          <dim>4</dim><dimIncrement>0x10</dimIncrement><name>CH[%s]</name><addressOffset>0x100</addressOffset>
          <register><name>CTRL</name><addressOffset>0</addressOffset></register>
          <register derivedFrom="CTRL"><name>STATUS</name><addressOffset>4</addressOffset></register>
        </cluster>
      </registers>
    </peripheral>
    <peripheral derivedFrom="TIMER0">
      <name>TIMER1</name>
      <baseAddress>0x5F000400</baseAddress>
      <interrupt><name>UART_RX</name><value>5</value></interrupt>
    </peripheral>
    <vendorExtensions/>
  </peripherals>
</device>
`);
