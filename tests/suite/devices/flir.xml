<?xml version="1.0" encoding="utf-8"?>
<!-- FLIR's feature names, on the registers of Aravis's fake camera and on spare ones from 0x400. -->
<RegisterDescription ModelName="StandIn" VendorName="None" SchemaMajorVersion="1" SchemaMinorVersion="0" SchemaSubMinorVersion="1">
  <Port Name="Device"/>
  <IntReg Name="Width"><Address>0x100</Address><Length>4</Length><AccessMode>RW</AccessMode><pPort>Device</pPort><Cachable>NoCache</Cachable><Sign>Unsigned</Sign><Endianess>BigEndian</Endianess></IntReg>
  <IntReg Name="Height"><Address>0x104</Address><Length>4</Length><AccessMode>RW</AccessMode><pPort>Device</pPort><Cachable>NoCache</Cachable><Sign>Unsigned</Sign><Endianess>BigEndian</Endianess></IntReg>
  <Enumeration Name="PixelFormat">
    <EnumEntry Name="Mono8"><Value>17301505</Value></EnumEntry>
    <EnumEntry Name="Mono16"><Value>17825799</Value></EnumEntry>
    <pValue>PixelFormatRegister</pValue>
  </Enumeration>
  <IntReg Name="PixelFormatRegister"><Address>0x128</Address><Length>4</Length><AccessMode>RW</AccessMode><pPort>Device</pPort><Cachable>NoCache</Cachable><Sign>Unsigned</Sign><Endianess>BigEndian</Endianess></IntReg>
  <IntReg Name="Acquisition"><Address>0x124</Address><Length>4</Length><AccessMode>RW</AccessMode><pPort>Device</pPort><Cachable>NoCache</Cachable><Sign>Unsigned</Sign><Endianess>BigEndian</Endianess></IntReg>
  <Command Name="AcquisitionStart"><pValue>Acquisition</pValue><CommandValue>1</CommandValue></Command>
  <Command Name="AcquisitionStop"><pValue>Acquisition</pValue><CommandValue>0</CommandValue></Command>
  <IntSwissKnife Name="PayloadSize">
    <pVariable Name="W">Width</pVariable><pVariable Name="H">Height</pVariable><Formula>W * H * 2</Formula>
  </IntSwissKnife>
  <Enumeration Name="IRFormat">
    <EnumEntry Name="Radiometric"><Value>0</Value></EnumEntry>
    <EnumEntry Name="TemperatureLinear100mK"><Value>1</Value></EnumEntry>
    <EnumEntry Name="TemperatureLinear10mK"><Value>2</Value></EnumEntry>
    <pValue>IRFormatRegister</pValue>
  </Enumeration>
  <IntReg Name="IRFormatRegister"><Address>0x400</Address><Length>4</Length><AccessMode>RW</AccessMode><pPort>Device</pPort><Cachable>NoCache</Cachable><Sign>Unsigned</Sign><Endianess>BigEndian</Endianess></IntReg>
  <FloatReg Name="ObjectEmissivity"><Address>0x404</Address><Length>4</Length><AccessMode>RW</AccessMode><pPort>Device</pPort><Cachable>NoCache</Cachable><Endianess>BigEndian</Endianess></FloatReg>
  <IntReg Name="CurrentCase"><Address>0x408</Address><Length>4</Length><AccessMode>RW</AccessMode><pPort>Device</pPort><Cachable>NoCache</Cachable><Sign>Unsigned</Sign><Endianess>BigEndian</Endianess></IntReg>
  <IntReg Name="QueryCase"><Address>0x40c</Address><Length>4</Length><AccessMode>RW</AccessMode><pPort>Device</pPort><Cachable>NoCache</Cachable><Sign>Unsigned</Sign><Endianess>BigEndian</Endianess></IntReg>
  <SwissKnife Name="QueryCaseHighLimit">
    <pVariable Name="C">QueryCase</pVariable><Formula>423.15 + 9000 * C</Formula>
  </SwissKnife>
  <Enumeration Name="NUCMode">
    <EnumEntry Name="Automatic"><Value>0</Value></EnumEntry>
    <EnumEntry Name="Off"><Value>1</Value></EnumEntry>
    <pValue>NUCModeRegister</pValue>
  </Enumeration>
  <IntReg Name="NUCModeRegister"><Address>0x410</Address><Length>4</Length><AccessMode>RW</AccessMode><pPort>Device</pPort><Cachable>NoCache</Cachable><Sign>Unsigned</Sign><Endianess>BigEndian</Endianess></IntReg>
  <IntReg Name="Corrected"><Address>0x414</Address><Length>4</Length><AccessMode>RW</AccessMode><pPort>Device</pPort><Cachable>NoCache</Cachable><Sign>Unsigned</Sign><Endianess>BigEndian</Endianess></IntReg>
  <Command Name="NUCAction"><pValue>Corrected</pValue><CommandValue>1</CommandValue></Command>
</RegisterDescription>
