from confluent_kafka import Producer


def test_the_broker_has_a_transaction_coordinator(broker, prefix):
    producer = Producer({"bootstrap.servers": broker.address, "transactional.id": prefix})
    producer.init_transactions(60)
    assert producer.list_topics(timeout=60).brokers
