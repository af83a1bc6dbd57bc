<?xml version="1.0" encoding="UTF-8"?>
<!-- A Fast DDS profile for events that cross a network. Both ends need it. This one is for Kilted
     and later, and network_fastdds2.xml for Humble and Jazzy, which spell its times otherwise. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>shared_memory</transport_id>
        <type>SHM</type>
        <segment_size>33554432</segment_size>
        <port_queue_capacity>16384</port_queue_capacity>
      </transport_descriptor>
      <transport_descriptor>
        <transport_id>network</transport_id>
        <type>UDPv4</type>
        <!-- One frame: a larger datagram is lost whole with any of its frames. This limits shared
             memory too, which is why large_messages.xml is another profile. -->
        <maxMessageSize>1400</maxMessageSize>
        <sendBufferSize>4194304</sendBufferSize>
        <receiveBufferSize>4194304</receiveBufferSize>
      </transport_descriptor>
    </transport_descriptors>
    <participant profile_name="network" is_default_profile="true">
      <rtps>
        <builtin>
          <discovery_config>
            <leaseAnnouncement>
              <sec>0</sec>
              <nanosec>250000000</nanosec>
            </leaseAnnouncement>
          </discovery_config>
        </builtin>
        <userTransports>
          <transport_id>shared_memory</transport_id>
          <transport_id>network</transport_id>
        </userTransports>
        <useBuiltinTransports>false</useBuiltinTransports>
      </rtps>
    </participant>
    <data_writer profile_name="network" is_default_profile="true">
      <!-- A sender asks what is missing every 10 ms, and not every 3 s or after each datagram. -->
      <qos>
        <disable_heartbeat_piggyback>true</disable_heartbeat_piggyback>
      </qos>
      <times>
        <heartbeat_period>
          <sec>0</sec>
          <nanosec>10000000</nanosec>
        </heartbeat_period>
      </times>
    </data_writer>
  </profiles>
</dds>
