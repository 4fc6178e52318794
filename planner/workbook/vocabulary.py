"""What other programs call our tables and columns, in English, Spanish, Italian and Portuguese.

Case, accents, punctuation and little words such as "de" do not matter, and nor does a unit beside a column's name.
Of two headers for one column, the one that is listed first is read.
"""

from __future__ import annotations

_PRODUCT = (
    "product code, item code, article code, sku, item no, item number, article no, article number, product no, "
    "product id, item id, part number, código artículo, cód artículo, cod art, código producto, cód producto, "
    "codice articolo, cod articolo, codice prodotto, cod prodotto, código produto, cód produto, código artigo, "
    "cód artigo, código item, cód item, code, código, cód, codice, reference, referencia, ref, riferimento, "
    "item, article, producto, artículo, prodotto, articolo, produto, artigo"
)
_WAREHOUSE = "warehouse, location, store, depot, almacén, bodega, magazzino, armazém, depósito"
_QUANTITY = (
    "m2, open quantity, open qty, outstanding, cantidad pendiente, pendiente, quantità residua, qtà residua, residuo, "
    "quantidade pendente, qtd pendente, pendente, quantity, qty, cantidad, cant, quantità, qtà, quantidade, qtd, qtde"
)
_PERIOD = "week, month, date, período, semana, mes, fecha, settimana, mese, data"
_PRICE = (
    "price, unit price, net price, sales price, selling price, list price, precio, precio venta, precio unitario, "
    "precio neto, pvp, tarifa, prezzo, prezzo vendita, prezzo unitario, prezzo netto, prezzo listino, listino, "
    "preço, preço venda, preço unitário"
)
_COST = (
    "cost, unit cost, standard cost, production cost, coste, costo, coste unitario, coste estándar, coste producción, "
    "coste fabricación, costo unitario, costo standard, costo produzione, custo, custo unitário, custo produção"
)
_FAMILY = (
    "product family, familia, famiglia, format, formato, size, medida, tamanho, "
    "series, serie, collection, colección, collezione, coleção, product group, group, grupo, gruppo"
)

HEADERS = {
    "product": _PRODUCT,
    "routings.product": f"{_PRODUCT}, family, {_FAMILY}",
    "products.family": _FAMILY,
    "family_setups.family": _FAMILY,
    "description": "product name, item name, name, item description, product description, descr, desc, descripción, "
    "descripción artículo, nombre, denominación, descrizione, descrizione articolo, nome, descrição, designação",
    "m2_per_box": "m2 per box, box m2",
    "boxes_per_pallet": "boxes per pallet",
    "pieces_per_box": "pieces per box",
    "m2_per_piece": "m2 per piece",
    "loss_ratio": "loss, scrap, scrap rate, waste, merma, mermas, scarto, perda, quebra",
    "first_quality_share": "first quality, primera calidad, prima scelta, primeira qualidade",
    "line": "kiln, production line, work centre, work center, línea, línea producción, horno, forno, linha",
    "lines.line": "kiln, production line, work centre, work center, línea, línea producción, horno, forno, linha, "
    "code, código, codice, name, nombre, nome",
    "plant": "factory, site, planta, fábrica, stabilimento",
    "m2_per_hour": "m2 per hour, speed, velocidad, velocità, velocidade",
    "capacity_hours": "hours, available hours, horas, horas disponibles, ore, ore disponibili, horas disponíveis",
    "hours_per_week": "hours per week, weekly hours, horas semanales, ore settimanali, horas semanais",
    "hours_per_day": "hours per day, daily hours, horas diarias, ore giornaliere",
    "days_per_week": "days per week",
    "setup_hours": "setup time, changeover, changeover time, tiempo cambio, tempo cambio, tempo setup, tempo troca",
    "setup_cost": "changeover cost, coste cambio, costo cambio, costo setup, custo troca, custo setup",
    "min_lot_m2": "min lot, minimum lot, lote mínimo, lotto minimo",
    "safety_stock_m2": "safety stock, minimum stock, min stock, stock seguridad, stock mínimo, scorta sicurezza, "
    "scorta minima, estoque segurança, estoque mínimo, stock segurança",
    "routings.cost_per_m2": _COST,
    "products.cost_per_m2": _COST,
    "price_per_m2": _PRICE,
    "warehouse": _WAREHOUSE,
    "location": f"{_WAREHOUSE}, shop, tienda, negozio, loja",
    "locations.kind": "type, tipo",
    "order_class": "class, clase, classe",
    "period": _PERIOD,
    "start": "start date, first day, inicio, fecha inicio, inizio, data inizio, data início",
    "sub_lot": "lot, batch, lote, sublote, partida, lotto, sottolotto",
    "tone": "shade, tono, tonalidad, tonalità, tom, tonalidade",
    "gage": "gauge, caliber, calibre, calibro, bitola",
    "quality": "grade, calidad, qualità, scelta, qualidade, escolha",
    "stock_m2": "stock, on hand, stock on hand, quantity on hand, qty on hand, inventory, existencias, existencia, "
    f"giacenza, giacenze, esistenza, estoque, saldo, {_QUANTITY}, available, disponible, disponibile, disponível",
    "committed_m2": "committed, reserved, allocated, comprometido, reservado, impegnato, prenotato, empenhado",
    "demand_m2": f"forecast, demand, sales forecast, previsión, demanda, previsione, domanda, previsão, {_QUANTITY}",
    "order": "order no, order number, order id, sales order, so number, pedido, nº pedido, num pedido, número pedido, "
    "ordine, n ordine, nr ordine, num ordine, numero ordine, encomenda, nº encomenda, número encomenda",
    "m2": f"{_QUANTITY}, ordered, order quantity, order qty, cantidad pedida, quantità ordinata, quantidade pedida",
    "due": "due date, delivery date, delivery, ship date, requested date, required date, fecha entrega, f entrega, "
    "fecha prevista, fecha servicio, entrega, data consegna, consegna, data entrega, prazo entrega, prazo, "
    "period, week, período, semana, settimana",
    "customer": "customer name, client, cliente, nombre cliente, nome cliente, razón social, ragione sociale",
    "promised": "prometido, promesso",
    "lot": "batch, lot no, lot number, lote, nº lote, partida, lotto",
    "lot_m2": _QUANTITY,
}
"""By column, or by table and column."""

SPEED = (
    "m2, speed, rate, output, capacity, production, velocidad, capacidad, producción, rendimiento, "
    "velocità, capacità, produzione, velocidade, capacidade, produção"
)
"""These name a speed where the header says in what time."""

TITLES = {
    "products": "articles, items, item master, skus, catalogue, catalog, productos, artículos, maestro artículos, "
    "catálogo, prodotti, articoli, anagrafica articoli, anagrafica, produtos, artigos, itens",
    "lines": "kilns, production lines, líneas, hornos, linee, forni, linhas, fornos",
    "opening_stock": "stock, inventory, on hand, existencias, inventario, giacenze, giacenza, estoque, estoques",
    "demand": "forecast, sales forecast, previsión, previsiones, demanda, previsioni, previsione, domanda, previsão, "
    "previsões",
    "orders": "open orders, order book, sales orders, pedidos, cartera pedidos, cartera, ordini, ordine, "
    "portafoglio ordini, encomendas, carteira pedidos, carteira",
    "prices": "price list, precios, tarifa, tarifas, prezzi, listino, listino prezzi, preços, tabela preços",
    "routings": "routes, rutas, cicli, roteiros",
    "periods": "weeks, semanas, settimane",
    "locations": "warehouses, almacenes, magazzini, armazéns",
    "safety_stock": "minimum stock, stock seguridad, stock mínimo, scorta sicurezza, scorte minime, estoque mínimo",
    "recipes": "bill materials, bom, escandallos, distinta base, receitas",
}

LITTLE_WORDS = "of the in per by each de del en por al el la x di da do das dos em"
UNNAMED = "sheet hoja foglio planilha plan folha tabelle feuil"
"""What spreadsheets call a new sheet."""
COUNTS = "n no nr num number numero total totale"
