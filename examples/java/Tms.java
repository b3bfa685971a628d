import java.io.IOException;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import org.apache.avro.Conversions;
import org.apache.avro.Schema;
import org.apache.avro.data.TimeConversions;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.generic.GenericRecordBuilder;
import org.apache.avro.message.BinaryMessageEncoder;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteBufferSerializer;
import org.apache.kafka.common.serialization.StringSerializer;

/**
 * A TMS in miniature: it sends a depot, a truck and two orders, and asks for a plan.
 *
 * <p>Arguments: bootstrap servers, topic prefix, the schemas folder, and the day.
 */
public class Tms {
  static final String DEPOT = "MODENA";
  static final GenericData MODEL = new GenericData();

  static {
    MODEL.addLogicalTypeConversion(new Conversions.DecimalConversion());
    MODEL.addLogicalTypeConversion(new TimeConversions.DateConversion());
  }

  final KafkaProducer<String, ByteBuffer> producer;
  final String prefix;
  final Path schemas;

  Tms(KafkaProducer<String, ByteBuffer> producer, String prefix, Path schemas) {
    this.producer = producer;
    this.prefix = prefix;
    this.schemas = schemas;
  }

  public static void main(String[] args) throws Exception {
    Map<String, Object> settings = Map.of("bootstrap.servers", args[0]);
    try (var producer = new KafkaProducer<>(settings, new StringSerializer(), new ByteBufferSerializer())) {
      var tms = new Tms(producer, args[1], Path.of(args[2]));
      var day = LocalDate.parse(args[3]);
      tms.sendNetwork();
      tms.sendDay(day);
      tms.send("commands", tms.event("ReplanRequested")
          .set("request_id", "java-" + day).set("day", day).set("time_limit_s", 5.0));
    }
  }

  void sendNetwork() throws Exception {
    sendLocation("YARD", 44.65, 10.92);
    sendLocation("CARPI", 44.78, 10.88);
    sendLocation("SASSUOLO", 44.54, 10.78);
    Schema laneSchema = schema("TariffPublished").getField("lanes").schema().getElementType();
    GenericRecord lane = new GenericRecordBuilder(laneSchema)
        .set("lane_id", "EMI").set("level", symbol(laneSchema, "level", "region")).set("area", "EMI")
        .set("fixed", new BigDecimal("310.50")).build();
    send("reference", event("TariffPublished").set("tariff_id", "OWN").set("lanes", List.of(lane)));
    send("reference", event("DepotConfigured")
        .set("location_id", "YARD").set("timezone", "Europe/Rome").set("currency", "EUR")
        .set("cutoff", "17:00"));
  }

  void sendLocation(String id, double lat, double lon) throws Exception {
    send("reference", event("LocationUpserted")
        .set("location_id", id).set("lat", lat).set("lon", lon).set("region", "EMI"));
  }

  void sendDay(LocalDate day) throws Exception {
    send("vehicles", event("VehicleAvailable")
        .set("vehicle_id", "TRUCK-1").set("day", day).set("vehicle_type", "rigid").set("tariff_id", "OWN")
        .set("utilization", symbol(schema("VehicleAvailable"), "utilization", "ANY"))
        .set("max_pallets", 18.0));
    for (String customer : List.of("CARPI", "SASSUOLO")) {
      send("orders", event("OrderPlaced")
          .set("order_id", "TO-" + customer).set("day", day).set("location_id", customer)
          .set("kind", symbol(schema("OrderPlaced"), "kind", "delivery")).set("pallets", 4.0));
    }
  }

  /** Sends in Avro's single-object framing, and waits, so that a request never overtakes its orders. */
  void send(String topic, GenericRecordBuilder fields) throws Exception {
    GenericRecord event = fields.build();
    ByteBuffer value = new BinaryMessageEncoder<GenericRecord>(MODEL, event.getSchema()).encode(event);
    producer.send(new ProducerRecord<>(prefix + topic, DEPOT, value)).get();
  }

  GenericRecordBuilder event(String type) throws IOException {
    return new GenericRecordBuilder(schema(type)).set("depot_id", DEPOT);
  }

  Schema schema(String type) throws IOException {
    return new Schema.Parser().parse(schemas.resolve(type + ".avsc").toFile());
  }

  static GenericData.EnumSymbol symbol(Schema record, String field, String name) {
    return new GenericData.EnumSymbol(record.getField(field).schema(), name);
  }
}
