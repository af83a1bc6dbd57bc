<?xml version="1.0" encoding="UTF-8"?>
<!-- What the launch files give their nodes: large_messages.xml, with cheaper publishing. This one
     is for Kilted and later, and nodes_fastdds2.xml for Humble and Jazzy. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>large_shared_memory</transport_id>
        <type>SHM</type>
        <maxMessageSize>8388608</maxMessageSize>
        <segment_size>33554432</segment_size>
      </transport_descriptor>
      <!-- Without this one, other hosts would be unreachable. -->
      <transport_descriptor>
        <transport_id>network</transport_id>
        <type>UDPv4</type>
      </transport_descriptor>
    </transport_descriptors>
    <participant profile_name="nodes" is_default_profile="true">
      <rtps>
        <!-- A restarted node can go unseen until the next announcement: 3 s by default. -->
        <builtin>
          <discovery_config>
            <leaseAnnouncement>
              <sec>0</sec>
              <nanosec>250000000</nanosec>
            </leaseAnnouncement>
          </discovery_config>
        </builtin>
        <userTransports>
          <transport_id>large_shared_memory</transport_id>
          <transport_id>network</transport_id>
        </userTransports>
        <useBuiltinTransports>false</useBuiltinTransports>
      </rtps>
    </participant>
    <data_writer profile_name="nodes" is_default_profile="true">
      <!-- At the default of 0, each message that is sent wakes a second thread. In return, a
           request to send a message again is not heeded for this long. -->
      <times>
        <nack_supression_duration>
          <sec>0</sec>
          <nanosec>50000000</nanosec>
        </nack_supression_duration>
      </times>
    </data_writer>
  </profiles>
</dds>
