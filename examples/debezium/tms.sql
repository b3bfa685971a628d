-- A synthetic TMS, with its own names, codes and units. It knows nothing of haulplan.

CREATE TABLE branch (
    code        char(3) PRIMARY KEY,
    yard_no     integer NOT NULL,
    closing     time NOT NULL
);

CREATE TABLE address (
    address_no  integer PRIMARY KEY,
    branch      char(3) NOT NULL,
    company     text NOT NULL,
    country     char(2) NOT NULL,
    y           numeric(8, 5) NOT NULL,
    x           numeric(8, 5) NOT NULL,
    opens       time,
    shuts       time,
    unload_secs integer
);

CREATE TABLE rate_card (
    card        text PRIMARY KEY,
    branch      char(3) NOT NULL,
    rates       jsonb NOT NULL
);

CREATE TABLE truck (
    plate       text PRIMARY KEY,
    branch      char(3) NOT NULL,
    body        text NOT NULL,
    card        text NOT NULL,
    payload_t   numeric NOT NULL,
    box_ft3     integer NOT NULL,
    places      smallint NOT NULL,
    extras      text,
    in_workshop boolean NOT NULL DEFAULT false
);

CREATE TABLE consignment (
    ref         bigint PRIMARY KEY,
    branch      char(3) NOT NULL,
    state       text NOT NULL,
    direction   char(1) NOT NULL,
    address_no  integer NOT NULL,
    due         date NOT NULL,
    gross_lb    numeric(9, 1) NOT NULL,
    litres      integer,
    skids       smallint NOT NULL,
    entered     timestamp NOT NULL DEFAULT now()
);

INSERT INTO branch VALUES ('MOD', 1, '17:30');

INSERT INTO address VALUES
    (1, 'MOD', 'Modena yard',       'IT', 44.64710, 10.92520, NULL,    NULL,    NULL),
    (2, 'MOD', 'Carpi Knitwear',    'IT', 44.78360, 10.88550, '08:00', '12:00', 900),
    (3, 'MOD', 'Sassuolo Tiles',    'IT', 44.54320, 10.78400, '07:30', '16:00', 1200),
    (4, 'MOD', 'Vignola Orchards',  'IT', 44.47770, 11.00750, NULL,    NULL,    600);

INSERT INTO rate_card VALUES
    ('OWN', 'MOD', '[{"country": "IT", "call_out_cents": 18000, "cents_per_km": 90}]');

INSERT INTO truck VALUES
    ('FA101MO', 'MOD', 'rigid', 'OWN', 3.5, 1100, 10, 'TL', false),
    ('FA102MO', 'MOD', 'rigid', 'OWN', 3.5, 1100, 10, NULL, false),
    ('FA103MO', 'MOD', 'artic', 'OWN', 24,  3200, 33, 'TL,ADR', true);

INSERT INTO consignment (ref, branch, state, direction, address_no, due, gross_lb, litres, skids) VALUES
    (7001, 'MOD', 'BOOKED', 'O', 2, '2099-03-09', 2204.6, 3600, 3),
    (7002, 'MOD', 'BOOKED', 'O', 3, '2099-03-09', 3300.0, NULL, 2),
    (7003, 'MOD', 'QUOTED', 'I', 4, '2099-03-09',  880.0, 1200, 1);

CREATE PUBLICATION haulplan FOR TABLE branch, address, rate_card, truck, consignment;
